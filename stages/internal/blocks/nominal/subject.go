package nominal

import (
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// A Subject is one response of one nominal run, which is what a method studies.
// In an outline it has only its name, if that is known.
type Subject struct {
	Response string
	// Stream tells one nominal stage from another.
	Stream   uint64
	Mean, SE float64
	// N is the number of replications in which the response had a value.
	N int
	// Replications is the default number of replications for a method to run at each point.
	Replications int
	// Batches is the number of batch means that SE comes from, if N is 1.
	Batches int
}

// Subject returns the estimate of one response, for a method to study.
func (r Run) Subject(response string) Subject {
	m := r.Moments(response)
	s := Subject{Response: response, Stream: r.Stream, Mean: m.Mean, SE: m.SE(), N: m.N}
	if r.Long.Response == response {
		s.SE, s.Batches = r.Long.SE, r.Long.Batches
	}
	s.Replications = r.Responses.Len()
	if r.TooFewRunsToRegress() { // finite differences need a few runs to estimate their own noise
		s.Replications = max(s.Replications, 5)
	}
	return s
}

// TooFewRunsToRegress reports whether the runs are series, and too few for a regression to find slopes in, as the
// runs of a run design often are.
func (r Run) TooFewRunsToRegress() bool {
	return models.SeriesOf(r.Model).Length > 0 && r.Responses.Len() < 30
}

// CheckSame reports an argument whose subject, other, differs from s, the subject of the argument own.
func (s Subject) CheckSame(c *pipeline.Checker, own, argument string, other Subject) {
	switch {
	case s.Response != "" && other.Response != "" && s.Response != other.Response:
		c.Errorf(argument, "%s is about %s, and %s about %s, so they cannot be combined. "+
			"Give both the same response", own, s.Response, argument, other.Response)
	case c.Known(own, argument) && s.Stream != other.Stream:
		c.Errorf(argument, "%s and %s rest on different nominal runs, so they cannot be combined. "+
			"Give both the same nominal", own, argument)
	}
}

// Rows returns the replications, with the re-estimates.
func (r Run) Rows() models.Rows {
	return models.Rows{Responses: replicationColumns(r.Responses), Estimates: replicationColumns(r.Estimates)}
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
func (r Run) Moments(response string) stat.Moments {
	return responseMoments(r.Model, replicationColumns(r.Responses), response)
}

// Response returns one of the model's responses for a method to study.
// planned is about how many replications the method will run.
func (r Run) Response(c *pipeline.Context, name string, planned int) models.Response {
	return models.Response{
		Name:      name,
		Model:     r.Model,
		Simulator: simulate.New(c, planned),
		Stream:    models.Stream(c.Stream()),
	}
}

// CheckResponse checks the response argument, and fills it in if the model has only one.
func (r Run) CheckResponse(c *pipeline.Checker, name *string) {
	if r.Model == nil {
		return
	}
	names := r.Names
	if names == nil {
		names = r.Model.Responses()
	}
	switch {
	case len(names) == 0: // only a run can tell, or the model's own mistake has been reported
	case *name == "" && len(names) == 1:
		*name = names[0]
	case *name == "":
		c.Errorf("response", "Choose a response, as in response = %q. The model's are %s",
			names[0], text.List(names, "and"))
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
func (r Run) Inputs() models.Inputs {
	if r.Model == nil {
		return nil
	}
	return r.Model.Inputs()
}
