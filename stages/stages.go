// Package stages lists the blocks that plumb's experiments can use. They are
// declared, by subject, under internal/blocks: arguments in, a method called,
// a result out. The statistics are in the other packages below this one, as plain Go.
package stages

import (
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/analysis"
	"github.com/plumbsim/plumb/stages/internal/blocks/arrivals"
	"github.com/plumbsim/plumb/stages/internal/blocks/customerlog"
	"github.com/plumbsim/plumb/stages/internal/blocks/data"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputs"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
	"github.com/plumbsim/plumb/stages/internal/blocks/planning"
	"github.com/plumbsim/plumb/stages/internal/blocks/rates"
	"github.com/plumbsim/plumb/stages/internal/blocks/simulators"
	"github.com/plumbsim/plumb/stages/internal/blocks/steady"
)

// All returns every built-in type, in the order of an experiment.
func All() []pipeline.Type {
	return []pipeline.Type{
		inputs.Block,
		simulators.Queue,
		simulators.Formula,
		simulators.SAN,
		simulators.AR1,
		simulators.External,
		data.Sample,
		data.Ingest,
		data.Cases,
		data.Command,
		arrivals.Stage,
		rates.PoissonCheck,
		rates.Changepoint,
		rates.Spline,
		rates.PiecewiseLinear,
		rates.PiecewiseQuadratic,
		rates.ReplayedDays,
		rates.RateError,
		inputs.Fit,
		customerlog.Roster,
		customerlog.Validation,
		nominal.Stage,
		analysis.IU,
		analysis.Bias,
		analysis.ErrorBudget,
		analysis.Compare,
		analysis.CCD,
		analysis.LackOfFit,
		analysis.BiasTest,
		analysis.Recalibrate,
		planning.Staffing,
		planning.ByInterval,
		steady.Warmup,
		steady.RunDesign,
		steady.InitialState,
		steady.Transient,
	}
}
