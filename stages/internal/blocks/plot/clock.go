package plot

import (
	"math"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// clockScale returns the scale on which times in the period of a log read as a clock shows them, if there is one.
func clockScale(log models.Log) (results.Scale, bool) {
	if log.Unit != clock.Minute || len(log.Edges) == 0 {
		return "", false
	}
	days := log.Edges[len(log.Edges)-1] / clock.Day
	switch {
	case math.Abs(days-1) < 1e-9:
		return results.Day, true
	case math.Abs(days-7) < 1e-9:
		return results.Week, true
	}
	return "", false
}

// ShowAsClock says that some columns of a stage's tables hold times in the period of a log.
func ShowAsClock(c *pipeline.Context, log models.Log, columns ...string) {
	if scale, ok := clockScale(log); ok {
		c.ShowAsClock(scale, columns...)
	}
}

// TimeAxis returns the axis for times in the period of a log.
func TimeAxis(log models.Log) results.Axis {
	period := wording.Period(models.Input{Edges: log.Edges, Unit: log.Unit})
	if scale, ok := clockScale(log); ok {
		return results.Axis{Label: "time of " + period, Scale: scale}
	}
	return results.Axis{Label: AxisLabel("time in the "+period, log.Unit)}
}

// ArrivalSpan returns the start of the first bin of a log that has arrivals, and the end of the last such bin.
func ArrivalSpan(log models.Log) (from, to float64) {
	counts, _ := log.Pooled()
	from, to = math.Inf(1), 0
	for bin, count := range counts {
		if count > 0 {
			from = min(from, log.Edges[bin])
			to = log.Edges[bin+1]
		}
	}
	return from, to
}
