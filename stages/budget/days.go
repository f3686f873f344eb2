package budget

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/iu"
)

// LogSource names the source that stands for all the inputs that come from the days of a log.
const LogSource = "log"

// Sources returns what more could be collected of, with the variance that comes from each. The sources are
// the inputs, unless the variance was measured by days. More days bring more of every input that rests on
// them, so those inputs are then one source, the first.
func Sources(inputs models.Inputs, found iu.Result) (models.Inputs, []iu.Part) {
	if found.Days == nil {
		return inputs, found.Inputs
	}
	log := models.Input{
		Family:       models.Replayed,
		Unit:         "d",
		Edges:        []float64{0, 1},
		ByDays:       true,
		Observations: found.Days.Days,
	}
	sources := models.Inputs{{Name: LogSource, Input: log}}
	parts := []iu.Part{{Name: LogSource}}
	for i, input := range inputs {
		if !slices.Contains(found.Days.Inputs, input.Name) {
			sources = append(sources, input)
			parts = append(parts, found.Inputs[i])
			continue
		}
		parts[0].Variance += found.Inputs[i].Variance
		if input.IsProcess() { // its period may be a week
			sources[0].Unit = input.Unit
			sources[0].Edges = input.Edges
		}
	}
	return sources, parts
}

// daySkewness is the skewness that is allowed for in one day's effect on a response. A few
// congested days make most of the waiting, and a short log has too often seen none of them.
// So the log's own skewness is no guide. A gamma with a shape near 2 has this skewness.
const daySkewness = 1.5

// setArmsFromDays sets the arms from the jackknife over n days. On the jackknife's scale, each arm
// is Student's t standard deviations long. On the side of congestion the factor is at least
//
//	z + daySkewness (2 z^2 + 1) / (6 sqrt(n))
//
// the first Cornish-Fisher correction of the normal z for a studentized mean of skewed values (Johnson 1978).
func (in *Interval) setArmsFromDays() {
	jackknife := in.errors.Input.Days
	z := stat.Critical(in.level, math.Inf(1))
	student := in.Critical
	if jackknife.Folds < jackknife.Days {
		student = max(student, stat.Critical(in.level, float64(jackknife.Folds-1)))
	}
	skewed := max(student, z+daySkewness*(2*z*z+1)/(6*math.Sqrt(float64(jackknife.Days))))

	total := in.errors.Input.Total
	sd := math.Sqrt(max(0, total.Variance))
	if total.Variance < 2*total.SE { // the variance is lost in simulation noise
		sd = math.Sqrt(max(0, total.Variance) + total.SE)
	}
	mean := in.errors.Mean
	scale := jackknife.Scale
	if x := scale.To(mean); math.IsNaN(x) || math.IsInf(x, 0) { // the nominal run saw nothing of a rare event
		scale = iu.Plain
	} else {
		sd /= jackknife.Slope
	}
	// A response near its bound is skewed away from it, and a difference away from 0.
	skewedDown := scale == iu.Logit && mean > 0.5 || scale == iu.Plain && mean < 0
	critical := [2]float64{student, skewed}
	if skewedDown {
		critical = [2]float64{skewed, student}
	}
	for side, sign := range armSigns {
		lengthAt := func(fraction float64) float64 {
			end := scale.From(scale.To(mean) + sign*fraction*critical[side]*sd)
			return sign * (end - mean)
		}
		a := &in.arms[side]
		a.half = lengthAt(0.5)
		a.whole = lengthAt(1)
		a.reliable = true
	}
	in.Basis = Days
}

// keepPositive holds the low end of an interval over days above 0, where noise would take a long arm past it.
// It adds the arm and the noise in quadrature on the logarithmic scale.
func (in *Interval) keepPositive() {
	jackknife := in.errors.Input.Days
	mean := in.errors.Mean
	if jackknife == nil || jackknife.Scale != iu.Logarithmic || !(mean > 0) {
		return
	}
	t := stat.Critical(in.level, float64(in.errors.sampleSize()-1))
	relativeArm := math.Log(mean / (mean - in.arms[0].whole))
	relativeNoise := t * in.errors.SE / mean
	in.Low = max(in.Low, mean*math.Exp(-math.Hypot(relativeArm, relativeNoise)))
}
