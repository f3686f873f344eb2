package pipeline

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/internal/parallel"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Context is what a running stage may use besides its arguments. It ends
// when the run is interrupted.
type Context struct {
	context.Context
	call   *call
	notes  notes
	repeat *repeatAddress // nil outside a study
}

// Repeated reports whether the stage is one repeat of many in a study. It should then
// do its work on its own thread and store nothing, since the study divides and stores the repeats.
func (c *Context) Repeated() bool { return c.repeat != nil }

// Repeat returns the number of the current repeat, from 0, or 0 outside a study.
func (c *Context) Repeat() int {
	if c.repeat == nil {
		return 0
	}
	return c.repeat.number
}

// Findf states what the stage found, in one sentence for people.
func (c *Context) Findf(format string, args ...any) {
	c.notes.Finding = text.Sentence(fmt.Sprintf(format, args...))
}

// Concludef states an answer to the experiment's question, for a reader who
// skips the rest. A run ends with it. Few stages have one.
func (c *Context) Concludef(format string, args ...any) {
	c.notes.ConclusionList = nil
	c.notes.Conclusion = text.Sentence(fmt.Sprintf(format, args...))
}

// ConcludeList is [Context.Concludef] for the sentence "lead: item; item". A report shows several items as a list.
func (c *Context) ConcludeList(lead string, items []string) {
	c.Concludef("%s: %s", lead, strings.Join(items, "; "))
	if len(items) > 1 {
		c.notes.ConclusionList = append([]string{lead}, items...)
	}
}

// Warnf says why the result should not be trusted, and what to do. kind is a
// short name for that sort of warning. A cached result repeats its warnings.
func (c *Context) Warnf(kind, format string, args ...any) {
	w := warning{Kind: kind, Text: text.Sentence(fmt.Sprintf(format, args...))}
	if !slices.Contains(c.notes.Warnings, w) {
		c.notes.Warnings = append(c.notes.Warnings, w)
	}
}

// ShowAsClock says that the named columns of the stage's tables hold times of a day or of a week,
// which a report then writes as a clock shows them. The scale is [results.Day] or [results.Week].
func (c *Context) ShowAsClock(scale results.Scale, columns ...string) {
	if c.notes.Clocks == nil {
		c.notes.Clocks = map[string]results.Scale{}
	}
	for _, column := range columns {
		c.notes.Clocks[column] = scale
	}
}

// Logf tells of how the work went. Unlike a finding, this is not part of the result.
func (c *Context) Logf(format string, args ...any) {
	log := c.log()
	log.Info().Msgf(format, args...)
}

// Verbose reports whether the run's log is meant to show every detail.
func (c *Context) Verbose() bool { return c.call.walk.options.Log.GetLevel() <= zerolog.DebugLevel }

// KeepLog stores what a program printed, which is then written among the stage's results. It may differ from
// run to run: later stages do not depend on it, and [Experiment.Verify] does not compare it.
func (c *Context) KeepLog(printed []byte) { c.notes.Log = printed }

// Errorf returns an error that is shown at an argument, or at a part of one
// such as "columns.arrived".
func (c *Context) Errorf(argument, format string, args ...any) error {
	return argumentError{argument: argument, error: fmt.Errorf(format, args...)}
}

// An argumentError is shown at the argument that it blames.
type argumentError struct {
	argument string
	error
}

func (e argumentError) Unwrap() error { return e.error }

// Origin names, for use in errors, the file or the pattern behind the block that
// an argument refers to, or else that block.
func (c *Context) Origin(argument string) string {
	a := c.call.argument(argument)
	if len(a.References) != 1 {
		return a.Text
	}
	reader := callOf(a.References[0]).reader()
	if files := reader.files(); len(files) == 1 {
		return files[0].Name()
	}
	for _, inner := range reader.arguments {
		if inner.Pattern != "" {
			return disk.ShortPath(inner.Pattern)
		}
	}
	return a.Text
}

// Origins names, for use in errors, each file behind the blocks that an argument refers to.
func (c *Context) Origins(argument string) (names []string) {
	for _, r := range c.call.argument(argument).References {
		for _, file := range callOf(r).reader().files() {
			names = append(names, file.Name())
		}
	}
	return names
}

// reader returns the stage that read the files behind a stage's data: the stage
// itself, or else the one that its argument data leads back to.
func (c *call) reader() *call {
	for _, a := range c.arguments {
		if a.Field.Name == "data" && len(a.References) == 1 {
			return callOf(a.References[0]).reader()
		}
	}
	return c
}

// Stream returns the address under which the stage draws its random numbers.
// Its type must be declared as Random, which puts the address into its key.
func (c *Context) Stream() uint64 {
	if !c.call.def.Random {
		panic("a stage that is not declared as Random asked for a stream")
	}
	return c.call.stream(c.repeat)
}

// Progress reports that done of total units of work are finished. Any
// goroutine may call it.
func (c *Context) Progress(done, total int) {
	if observer := c.call.walk.options.Observer; observer != nil && c.repeat == nil {
		observer.Progress(c.call.node.Addr.Short(), done, total)
	}
}

// Value returns what a block has provided under a key, or else the value in the run's context.
func (c *Context) Value(key any) any {
	if key == (parallel.PoolKey{}) && !c.Repeated() {
		return c.call.walk.pool
	}
	if resource, ok := c.call.walk.resources.LookUp(key); ok {
		return resource
	}
	return c.Context.Value(key)
}

// log returns the run's log, with the stage's name in each message.
func (c *Context) log() zerolog.Logger {
	return c.call.walk.options.Log.With().Str("stage", c.call.node.Addr.Short()).Logger()
}
