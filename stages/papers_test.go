package stages

import (
	"reflect"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/analysis"
)

// The expected values and their standard errors come from experiments/reference/programs/bias_table_4_4_2.py.
func TestPowerExample(t *testing.T) {
	run := runExample(t, "power.hcl")
	run.checkOutput("cases.0.reject.mean", 0.777, 0.0005+testkit.Sigmas*0.013)
	run.checkOutput("cases.0.estimate.mean", 0.0248, 0.00005+testkit.Sigmas*0.0006)
	if check := run.report.Checks[0]; !check.OK {
		t.Errorf("check = %+v", check)
	}
}

// doubleArgument returns all types, with one stage changed to double a number in its arguments before it runs.
// fields is the path of Go field names that leads to the number.
func doubleArgument[A, R any](stage pipeline.Stage[A, R], fields ...string) []pipeline.Type {
	run := stage.Run
	stage.Run = func(c *pipeline.Context, a *A) (R, error) {
		field := reflect.ValueOf(a).Elem()
		for _, name := range fields {
			field = field.FieldByName(name)
		}
		field.SetFloat(2 * field.Float())
		return run(c, a)
	}
	types := All()
	i := slices.IndexFunc(types, func(t pipeline.Type) bool {
		return pipeline.Describe([]pipeline.Type{t})[0].Name == stage.Name
	})
	types[i] = stage
	return types
}

func TestPapersChecksFailWrongEstimators(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		file   string
		types  []pipeline.Type
		wantOK bool
	}{
		"the right estimator": {file: "thesis-4-4-1.hcl", types: All(), wantOK: true},
		"the bias without its factor 1/2": {
			file:  "thesis-4-4-1.hcl",
			types: doubleArgument(analysis.BiasTest, "CCD", "Surface", "Bias"),
		},
		"a one-sided test": {
			file:  "thesis-4-4-2.hcl",
			types: doubleArgument(analysis.BiasTest, "Size"),
		},
		"a tolerance of 5%, as the paper's text has it": {
			file:  "recalibration-1.hcl",
			types: doubleArgument(analysis.Recalibrate, "Tolerance"),
		},
	} {
		source := pipeline.Source{Path: testkit.Root("experiments", "papers", c.file)}
		e := testkit.Must(pipeline.Load(source, c.types))
		report := testkit.Must(e.Run(t.Context(), pipeline.Options{Cache: t.TempDir(), Out: t.TempDir()}))
		if check := report.Checks[0]; check.OK != c.wantOK || check.Reason != "" {
			t.Errorf("%s with %s: the check is %t. %s", c.file, name, check.OK, check.Reason)
		}
	}
}
