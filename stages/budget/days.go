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

// Sources returns what more could be collected of, with the variance that comes from each. Those are the
// inputs, unless the variance was measured by days. More days bring more of every input that rests on
// them, so these are then one source, the first.
func Sources(inputs models.Inputs, found iu.Result) (models.Inputs, []iu.Part) {
	if found.Days == nil {
		return inputs, found.Inputs
	}
	log := models.Input{Family: models.Replayed, Unit: "d", Edges: []float64{0, 1}, ByDays: true, Observations: found.Days.Days}
	sources := models.Inputs{{Name: LogSource, Input: log}}
	parts := []iu.Part{{Name: LogSource}}
	for i, input := range inputs {
		if !slices.Contains(found.Days.Inputs, input.Name) {
			sources = append(sources, input)
			parts = append(parts, found.Inputs[i])
			continue
		}
		parts[0].Variance += found.Inputs[i].Variance
		if input.IsProcess() { // whose period may be a week
			sources[0].Unit, sources[0].Edges = input.Unit, input.Edges
		}
	}
	return sources, parts
}

// daySkewness is the skewness that is allowed for in one day's effect on a response. A few
// congested days make most of the waiting, and a short log has too often seen none of them.
// So the log's own skewness is no guide. This value is that of a gamma with a shape near 2.
const daySkewness = 1.5

// keepPositive holds the low end of an interval over days above 0, where noise would take a long arm past it.
func (in *Interval) keepPositive() {
	jackknife := in.errors.Input.Days
	if jackknife == nil || jackknife.Scale != iu.Logarithmic || !(in.errors.Mean > 0) {
		return
	}
	relativeArm := math.Log(in.errors.Mean / (in.errors.Mean - in.arms[0][1]))
	relativeNoise := stat.Critical(in.level, float64(max(in.errors.N, in.errors.Batches)-1)) * in.errors.SE / in.errors.Mean
	in.Low = max(in.Low, in.errors.Mean*math.Exp(-math.Hypot(relativeArm, relativeNoise)))
}

// fromDays sets the arms from the jackknife over days. On its scale, each is Student's. That
// on the side of congestion is at least the first Cornish-Fisher correction of the normal one
// for a studentized mean of skewed values (Johnson 1978).
func (in *Interval) fromDays() {
	jackknife, mean := in.errors.Input.Days, in.errors.Mean
	z := stat.Critical(in.level, math.Inf(1))
	student := in.Critical
	if jackknife.Folds < jackknife.Days {
		student = max(student, stat.Critical(in.level, float64(jackknife.Folds-1)))
	}
	skewed := max(student, z+daySkewness*(2*z*z+1)/(6*math.Sqrt(float64(jackknife.Days))))

	total := in.errors.Input.Total
	sd := math.Sqrt(max(0, total.Variance))
	if total.Variance < 2*total.SE { // it is lost in simulation noise
		sd = math.Sqrt(max(0, total.Variance) + total.SE)
	}
	scale := jackknife.Scale
	if x := scale.To(mean); math.IsNaN(x) || math.IsInf(x, 0) { // the nominal run saw nothing of a rare event
		scale = iu.Plain
	} else {
		sd /= jackknife.Slope
	}
	// A response near its bound is skewed away from it, and a difference away from 0.
	reach := [2]float64{student, skewed}
	if scale == iu.Logit && mean > 0.5 || scale == iu.Plain && mean < 0 {
		reach = [2]float64{skewed, student}
	}
	for side, sign := range []float64{-1, 1} {
		arm := func(share float64) float64 {
			return sign * (scale.From(scale.To(mean)+sign*share*reach[side]*sd) - mean)
		}
		in.arms[side] = [2]float64{arm(0.5), arm(1)}
	}
	in.Basis, in.sound = Days, [2]bool{true, true}
}
