package compare

import (
	"context"
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/iu"
)

// knownSign returns the sign of a difference between two positive responses of a replayed log, if their ratio
// settles it at a level. Otherwise it returns 0. With k folds of days, the ratio settles the sign if
//
//	|log(first / second)| > t(k - 1) sqrt(input variance + its standard error + simulation variance)
//
// A busy day lengthens the waits in both scenarios, and their difference with them. So a difference varies
// much between days even where its sign never does. The logarithm of the ratio is nearly free of that.
// Where one scenario is never the lower in any replication, as with fewer servers at all times, that settles it too.
func (p *pair) knownSign(
	ctx context.Context, r models.Response, a, b models.Rows, o iu.Resampling, level float64,
) (float64, error) {
	if !p.replaysLog() {
		return 0, nil
	}
	first := stat.Describe(models.Terms(p.sides[0], p.response, a.Responses)).Mean
	second := stat.Describe(models.Terms(p.sides[1], p.response, b.Responses)).Mean
	if !(first > 0 && second > 0) {
		return 0, nil
	}
	sign := constantSign(a.Responses.Get(p.response), b.Responses.Get(p.response))
	if sign*(first-second) > 0 {
		return sign, nil
	}
	relative := *p
	relative.weights = [2]float64{1 / first, -1 / second} // to first order, the logarithm of the ratio
	r.Model = &relative
	r.Simulator = &relative
	found, err := iu.ByDays(ctx, r, o)
	if err != nil {
		return 0, err
	}
	noise := stat.Describe(relative.combine(a, b).Responses[0].Values).SE()
	se := math.Sqrt(max(0, found.Total.Variance) + found.Total.SE + noise*noise)
	logRatio := math.Log(first / second)
	if math.Abs(logRatio) <= stat.Critical(level, float64(found.Days.Folds-1))*se {
		return 0, nil
	}
	return math.Copysign(1, logRatio), nil
}

// constantSign returns the sign of a[i] - b[i], if many replications have that sign and none has the opposite.
// Otherwise it returns 0.
func constantSign(a, b []float64) float64 {
	const many = 100
	above, below := 0, 0
	for i := range a {
		rounding := 1e-9 * math.Abs(a[i])
		switch {
		case a[i] > b[i]+rounding:
			above++
		case a[i] < b[i]-rounding:
			below++
		}
	}
	if min(above, below) > 0 || max(above, below) < many {
		return 0
	}
	return math.Copysign(1, float64(above-below))
}
