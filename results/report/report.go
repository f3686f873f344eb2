// Package report writes an experiment's results as one HTML page, and its
// figures as files. It takes plain data, and knows no type of stage.
package report

import "github.com/plumbsim/plumb/results"

// A Report is all that a page says.
type Report struct {
	Title string
	// Stages lists each stage after the stages that it needs.
	Stages  []Stage
	Outputs []Fact
	// Remarks are the author's own sentences, which stand above the answer.
	Remarks []string
	Checks  []Check
	// Problems are errors that would stop a run.
	Problems []string

	// Command is a line for a shell that runs the experiment again.
	Command       string
	Version, Seed string
	Variables     []Fact
	// Files has the SHA-256 of each file that the experiment reads.
	Files []Fact
	Graph []Block
}

// A Stage is one step, with its last result if it has any.
type Stage struct {
	Name, Type string
	State      State
	// Reason says why the result is not current.
	Reason string
	// Finding sums up the result, and Conclusion answers the experiment's question. Any lines of a conclusion after
	// the first are shown as a list.
	Finding, Conclusion string
	Warnings            []string
	Values              []Fact
	Figures             []results.Figure
	Tables              []Table
}

// A State says how far a stage's result can be trusted.
type State string

// The states. By default a result is current.
const (
	OutOfDate State = "out of date"
	Failed    State = "failed"
	NotRun    State = "not run"
)

// A Fact is a named value, in one line or several.
type Fact struct {
	Name  string
	Lines []string
}

// A Table is the first rows of a table that may be long.
type Table struct {
	Name string
	Head *results.Table
	// Rows is the number of rows in the whole table.
	Rows int
}

// A Check is a claim about results.
type Check struct {
	Name string
	// Waiting says that the check needs a result which is not current.
	OK, Waiting bool
	// Summary says how the check came out, and Failures describes each item that is false.
	Summary  string
	Failures []string
}

// A Block is a node of the experiment's graph.
type Block struct {
	Name, Type string
	Needs      []string
}
