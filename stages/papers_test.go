package stages

import (
	"reflect"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/analysis"
)

func TestPowerExample(t *testing.T) {
	_, _, report := runExample(t, "examples/power.hcl")
	testkit.Near(t, "power", at(report.Outputs, "cases.0.reject.mean").(float64), 0.777, 0.0005+testkit.Sigmas*0.013)
	testkit.Near(t, "estimate", at(report.Outputs, "cases.0.estimate.mean").(float64), 0.0248, 0.00005+testkit.Sigmas*0.0006)
	if !report.Checks[0].OK {
		t.Errorf("check = %+v", report.Checks)
	}
}

// doubleArgument returns a stage that doubles a number in its arguments before it runs.
// fields is the path of Go field names that leads to the number.
func doubleArgument[A, R any](stage pipeline.Stage[A, R], fields ...string) pipeline.Type {
	run := stage.Run
	stage.Run = func(c *pipeline.Context, a *A) (R, error) {
		number := reflect.ValueOf(a).Elem()
		for _, name := range fields {
			number = number.FieldByName(name)
		}
		number.SetFloat(2 * number.Float())
		return run(c, a)
	}
	return stage
}

// The checks on the papers' tables have teeth: they fail a wrong estimator.
func TestPapersChecksFailWrongEstimators(t *testing.T) {
	for _, c := range []struct {
		name, table string
		wrong       pipeline.Type
	}{
		{"", "thesis-4-4-1", nil},
		{"the bias without its factor 1/2", "thesis-4-4-1", doubleArgument(analysis.BiasTest, "CCD", "Surface", "Bias")},
		{"a one-sided test", "thesis-4-4-2", doubleArgument(analysis.BiasTest, "Size")},
		{"a tolerance of 5%, as the paper's text has it", "recalibration-1", doubleArgument(analysis.Recalibrate, "Tolerance")},
	} {
		types := All()
		if c.wrong != nil {
			name := func(t pipeline.Type) string { return pipeline.Describe([]pipeline.Type{t})[0].Name }
			types[slices.IndexFunc(types, func(t pipeline.Type) bool { return name(t) == name(c.wrong) })] = c.wrong
		}
		e := testkit.Must(pipeline.Load(pipeline.Source{Path: testkit.Root("experiments", "papers", c.table+".hcl")}, types))
		report := testkit.Must(e.Run(t.Context(), pipeline.Options{Cache: t.TempDir(), Out: t.TempDir()}))
		if check := report.Checks[0]; check.OK != (c.wrong == nil) || check.Reason != "" {
			t.Errorf("%s with %q: the check is %t. %s", c.table, c.name, check.OK, check.Reason)
		}
	}
}
