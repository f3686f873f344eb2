package pipeline

import (
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/check"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
	"github.com/plumbsim/plumb/pipeline/internal/slurm"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// These types are defined in the internal packages that work with them. Their exported fields and methods are
// public, and are documented there: "go doc ./pipeline/internal/args.File" shows those of File.

// A Source says where an experiment is, and sets its variables. Its fields are Path, VarFiles and Vars.
type Source = config.Source

// A Problem is a mistake in an experiment, or the failure of a stage. Its fields are Summary, Detail, File, Line
// and Column. String adds the lines of source, and Cause returns a stage's own error.
type Problem = diag.Problem

// Problems is an error that holds all the problems found, in the order of the source.
type Problems = diag.Problems

// An Object is a value with named members, in the order in which they were declared. Get finds a member.
// Other values in a [Report] are nil, a bool, a finite float64, a string or a []any.
type Object = eval.Object

// A Member is one Name and its Value.
type Member = eval.Member

// A File is an argument that names a file, relative to the experiment. The cache key holds its content and not
// its name, so a result must not either. Read passes on the content, and Name is for errors.
// Path, Local and Changed serve a stage that hands the file to another program.
type File = args.File

// A Glob is an argument that names a file, or several by their folder or by a pattern such as "logs/**/*.csv".
// Its field Files has them in the order of their names, and Partitions the values that folders such as year=2024
// give to each. The cache key holds those values and the files' contents, and not their names.
type Glob = args.Glob

// Files is an argument that lists files, folders or patterns. Unlike that of a [Glob], its cache key also holds
// each file's local name.
type Files = args.Files

// A Command is an argument that is a program and its arguments, in the field Words. The cache key holds the
// content of each file that a word names. Those are in Files, and Dir is the folder to run the program in.
type Command = args.Command

// An Artifact is a file that a stage has made, with a Name, its size in Bytes and its Content. It may be Executable.
// Those in a result's field of type map[string]Artifact are written among its results, and another block can take
// one wherever it takes a path, or several wherever it takes a pattern.
type Artifact = args.Artifact

// Tables is an argument that refers to a stage or a study, and holds its tables by name.
// A table is nil if the stage has not run, or has left it out.
type Tables = args.Tables

// A Filter is an argument that picks rows, such as row.outcome == "AGENT". The zero Filter keeps them all.
// Columns names the columns that it reads, and Compile makes it a function of a table's row.
type Filter = args.Filter

// RowExpressions is an argument that names expressions over a row, such as { service = row.end - row.start },
// in the order written.
type RowExpressions = args.RowExpressions

// A RowExpression makes the column Name from others. Columns names those, and Evaluate computes it.
type RowExpression = args.RowExpression

// Formulas is an argument that names expressions over param.INPUT.NAME and let.NAME. It serves the formula model.
type Formulas = args.Formulas

// A Decoder is a type of argument with a syntax of its own, such as a time. Its method Decode(cty.Value) error
// takes a value that is known and not null, and TypeName() string describes what it accepts, for the help text.
type Decoder = args.Decoder

// A Description documents a [Type], with an [Entry] for each of its Arguments, Values and Tables.
type Description = schema.Description

// An Entry documents one argument, value or table: its Name, Type, Help and Default, and whether it is Required.
type Entry = schema.Entry

// A CheckReport is the outcome of a check block. OK says that it held for all its Items,
// and Reason says why it could not be evaluated, if it could not.
type CheckReport = check.Report

// A CheckItem is one claim of a check: its Label, whether it is OK, a Message, and the numbers of a comparison.
type CheckItem = check.Item

// A Range is Count successive pieces of work from First, counted from 0.
type Range = work.Range

// Work is numbered pieces, such as replications, of which any range can be done by itself. Key is plain data
// that determines every piece, and Want is the range wanted. Do computes a range, and Use takes in a part of its
// outcome T, which is plain data. Pieces that take less time than Cheap are not stored.
type Work[T any] = work.Work[T]

// Slurm says how costly work goes to a cluster. The cache, the experiment's files and the running binary must be on
// a file system that the nodes share. Its fields are Command, Arguments, CPUs, MaxTasks, TaskTime and Retries.
type Slurm = slurm.Settings

// Trim says what to remove from a cache, of all that the experiment does not now use: by Age, or down to a Size.
// DryRun only counts.
type Trim = cache.Limits

// Trimmed counts the Files and the bytes Removed from a cache, and the bytes that are Left and InUse.
type Trimmed = cache.Trimmed
