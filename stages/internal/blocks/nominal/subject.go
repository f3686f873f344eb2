package nominal

import (
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// A Subject is one response of one nominal run, which is what a method studies.
// In an outline it has only its name, if that is known.
type Subject struct {
	Response string
	// Stream tells one nominal stage from another.
	Stream   uint64
	Mean, SE float64
	// Replications is the number for a method to run at each point, unless it is told otherwise.
	N, Replications int
	Batches         int // behind SE, if N is 1
}

// Subject returns the estimate of one response, for a method to study.
func (n Run) Subject(response string) Subject {
	m := n.Moments(response)
	s := Subject{response, n.Stream, m.Mean, m.SE(), m.N, n.Responses.Len(), 0}
	if n.Long.Response == response {
		s.SE, s.Batches = n.Long.SE, n.Long.Batches
	}
	if n.TooFewRunsToRegress() { // differences need a few runs, to tell their own noise
		s.Replications = max(s.Replications, 5)
	}
	return s
}

// TooFewRunsToRegress reports whether the runs are series, and too few for a regression to find slopes in, as the
// runs of a run design often are.
func (n Run) TooFewRunsToRegress() bool {
	return models.SeriesOf(n.Model).Length > 0 && n.Responses.Len() < 30
}

// CheckSame reports an argument whose subject, other, differs from s, the subject of the argument own.
func (s Subject) CheckSame(c *pipeline.Checker, own, argument string, other Subject) {
	switch {
	case s.Response != "" && other.Response != "" && s.Response != other.Response:
		c.Errorf(argument, "%s is about %s, and %s about %s, so they cannot be combined. Give both the same response", own, s.Response, argument, other.Response)
	case c.Known(own, argument) && s.Stream != other.Stream:
		c.Errorf(argument, "%s and %s rest on different nominal runs, so they cannot be combined. Give both the same nominal", own, argument)
	}
}

// Rows returns the replications, with the re-estimates.
func (n Run) Rows() models.Rows {
	return models.Rows{Responses: replicationColumns(n.Responses), Estimates: replicationColumns(n.Estimates)}
}

// replicationColumns undoes replicationTable.
func replicationColumns(table *results.Table) (columns models.Columns) {
	if table == nil {
		return nil
	}
	for _, column := range table.Columns()[1:] {
		columns = append(columns, models.Column{Name: column.Name(), Values: column.Floats()})
	}
	return columns
}

// Moments summarizes the replications of one response.
func (n Run) Moments(response string) stat.Moments {
	terms := models.Terms(n.Model, response, replicationColumns(n.Responses))
	return stat.Describe(observe.Stratified(n.Model.Inputs(), terms))
}

// Response returns one of the model's responses for a method to study, in
// about as many replications as are planned.
func (n Run) Response(c *pipeline.Context, name string, planned int) models.Response {
	return models.Response{Name: name, Model: n.Model, Simulator: simulate.New(c, planned), Stream: models.Stream(c.Stream())}
}

// CheckResponse checks the response argument, and fills it in if the model has only one.
func (n Run) CheckResponse(c *pipeline.Checker, name *string) {
	if n.Model == nil {
		return
	}
	names := n.Names
	if names == nil {
		names = n.Model.Responses()
	}
	switch {
	case len(names) == 0: // only a run can tell, or the model's own mistake has been reported
	case *name == "" && len(names) == 1:
		*name = names[0]
	case *name == "":
		c.Errorf("response", "Choose a response, as in response = %q. The model's are %s", names[0], text.List(names, "and"))
	case !slices.Contains(names, *name):
		c.Errorf("response", "The model has no response %q.%s", *name, text.Choices(*name, "responses", names))
	}
}

// CheckModelResponse is like [Run.CheckResponse], for a stage that takes a model which has not run.
func CheckModelResponse(c *pipeline.Checker, model models.Model, name *string) {
	(Run{Model: model}).CheckResponse(c, name)
	if *name == "" && c.Known() {
		c.Errorf("response", "Choose a response, or declare the model's responses")
	}
}

// Inputs returns the model's inputs, or none if the model is not known yet.
func (n Run) Inputs() models.Inputs {
	if n.Model == nil {
		return nil
	}
	return n.Model.Inputs()
}
