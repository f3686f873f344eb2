package spline

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// The expected values in the first three tests are from NumPy and SciPy, whose solvers agree to 2e-6.
func TestCurvesAgainstTheReference(t *testing.T) {
	log := testmodel.ReferenceLog(t)
	curves := map[string]models.Input{
		"cyclic": testkit.Must(Cubic(t.Context(), log, Options{Spans: 43, Cyclic: true}, 10)).Input,
		"open":   testkit.Must(Cubic(t.Context(), log, Options{Spans: 43}, 10)).Input,
		"pl":     testkit.Must(Linear(t.Context(), log, Options{Cyclic: true})).Input,
		"pq":     testkit.Must(Quadratic(log, Options{Cyclic: true})),
	}
	for name, input := range curves {
		process := testkit.Must(input.Process())
		for _, want := range testkit.Reference(t, "arrivals/spline_fit.csv") {
			testkit.Near(t, name, process.Rate(want.Number("time")), want.Number("rate_"+name), 2e-6)
			if input.Family == models.Spline {
				testkit.Near(t, name+" se", process.RateSE(want.Number("time")), want.Number("se_"+name), 2e-6)
			} else if len(input.Edges) != 11 {
				t.Fatalf("%s has the edges %v, want 10 spans", name, input.Edges)
			}
		}
	}
}

func TestRICProfileAgainstTheReference(t *testing.T) {
	log := testmodel.ReferenceLog(t)
	for _, want := range testkit.Reference(t, "arrivals/ric_profile.csv") {
		r := testkit.Must(Cubic(t.Context(), log, Options{Spans: 43, Cyclic: want["ends"] == "cyclic"}, want.Number("theta")))
		for column, got := range map[string]float64{"loglik": r.LogLikelihood, "roughness": r.Roughness, "edf": r.EDF, "edf_poisson": r.PoissonEDF, "ric": r.RIC()} {
			testkit.Relative(t, column, got, want.Number(column), 2e-6)
		}
	}
}

func TestSearchFindsTheLeastRICInAnyUnit(t *testing.T) {
	hours := testmodel.ReferenceLog(t)
	minutes := hours.With(hours.Periods())
	minutes.Edges = floats.ScaleTo(make([]float64, 25), 60, hours.Edges)
	floats.Scale(60, minutes.Times)
	for i := range minutes.Windows {
		minutes.Windows[i].To = 1440
	}
	for cyclic, want := range map[bool][2]float64{true: {1.015, -2906.0403}, false: {0.981, -2905.4385}} {
		r := testkit.Must(Cubic(t.Context(), hours, Options{Spans: 43, Cyclic: cyclic}))
		testkit.Relative(t, "penalty", r.Penalty, want[0], 0.004) // the width at which the search stops
		testkit.Near(t, "RIC", r.RIC(), want[1], 5e-5)
		testkit.Relative(t, "in minutes", testkit.Must(Cubic(t.Context(), minutes, Options{Spans: 43, Cyclic: cyclic})).Penalty, r.Penalty*math.Pow(60, 5), 1e-6)
	}
}

// At the maximum, the expected arrivals fall short of those seen by the penalty
// times the roughness; and no other coefficients do better.
func TestAnyLogIsFittedAtItsMaximum(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		rates := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0, 0.3, 2, 40}), 4, 4).Draw(r, "rates")
		log := testmodel.Log(models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 1, 3, 4, 6}, Parameters: rates},
			rapid.IntRange(1, 3).Draw(r, "days"), models.Stream(rapid.Uint64().Draw(r, "stream")))
		if rapid.Bool().Draw(r, "counts") {
			log.Times = nil
		}
		o, n := Options{Spans: rapid.IntRange(1, 12).Draw(r, "spans"), Cyclic: rapid.Bool().Draw(r, "cyclic")}, floats.Sum(log.Counts)
		fitted, err := Cubic(t.Context(), log, o, rapid.SampledFrom([][]float64{nil, {0}, {1e-3}, {1}, {1e6}}).Draw(r, "penalty")...)
		if rapid.IntRange(0, 3).Draw(r, "linear") == 0 {
			fitted, err = Linear(t.Context(), log, o)
		}
		if (err != nil) != (n == 0) {
			r.Fatalf("%g arrivals: %v", n, err)
		} else if err != nil {
			return
		}
		process, c, l := testkit.Must(fitted.Input.Process()), fitted.Input.Parameters, newLikelihood(basisOf(fitted.Input), log)
		if miss := float64(len(log.Periods()))*process.Expected(6) + fitted.Penalty*fitted.Roughness - n; !(math.Abs(miss) < 1e-5*n) || !(process.ExpectedSE() > 0) {
			r.Fatalf("the identity misses by %g, and the total's error is %g", miss, process.ExpectedSE())
		}
		for k := range c {
			for _, step := range []float64{-1e-3, 1e-3} {
				other := slices.Clone(c)
				other[k] = max(0, c[k]+step*l.meanRate)
				if gain := l.value(other) - fitted.LogLikelihood - fitted.Penalty/2*(floats.Dot(other, l.roughnessTimes(other))-fitted.Roughness); gain > 1e-6 {
					r.Fatalf("moving coefficient %d gains %g", k, gain)
				}
			}
		}
	})
}

func TestNarrowBinsGiveTheCurveOfTheTimes(t *testing.T) {
	log, o := testmodel.ReferenceLog(t), Options{Spans: 43, Cyclic: true}
	counts := log.Rebin(floats.Span(make([]float64, 24*600+1), 0, 24))
	exact, binned := testkit.Must(Cubic(t.Context(), log, o, 10)), testkit.Must(Cubic(t.Context(), counts, o, 10))
	for k, c := range exact.Input.Parameters { // a time moves by 1/1200 of an hour at most
		testkit.Near(t, "coefficient", binned.Input.Parameters[k], c, 1e-3)
	}
}

func TestWideBinsAreMatchedWithoutAPenalty(t *testing.T) {
	log := testmodel.ReferenceLog(t).Rebin([]float64{0, 5, 14, 16, 24})
	process := testkit.Must(testkit.Must(Cubic(t.Context(), log, Options{Spans: 24, Cyclic: true}, 1e-7)).Input.Process())
	counts, _ := log.Pooled()
	for bin, count := range counts {
		testkit.Relative(t, "count", 15*(process.Expected(log.Edges[bin+1])-process.Expected(log.Edges[bin])), count, 1e-6)
	}
}

func TestOpenQuadraticKeepsItsMeansAndTheirErrors(t *testing.T) {
	log := testmodel.ReferenceLog(t)
	process := testkit.Must(testkit.Must(Quadratic(log, Options{Spans: 3})).Process())
	counts, _ := log.Rebin([]float64{0, 8, 16, 24}).Pooled()
	testkit.Relative(t, "middle", 15*(process.Expected(16)-process.Expected(8)), counts[1], 1e-12)
	testkit.Relative(t, "the total's error", process.ExpectedSE(), math.Sqrt(1991)/15, 1e-12)
	testkit.Near(t, "slope at the end", (process.Rate(24)-process.Rate(24-1e-6))/1e-6, 0, 1e-6)
}

// In the bank's log, daily totals have a mean of 1,245.35 and 16.633 times that as their variance.
func TestCovarianceByDaysGivesTheVarianceOfTheMeanTotal(t *testing.T) {
	log := testmodel.BankLog(t)
	for days, dispersed := range map[dispersion.Model]float64{dispersion.Poisson: 1, dispersion.Days: 16.633, dispersion.Busy: 16.633} {
		o := Options{Spans: 12, Cyclic: true, Days: days}
		for _, input := range []models.Input{testkit.Must(Cubic(t.Context(), log, o, 0)).Input, testkit.Must(Linear(t.Context(), log, o)).Input} {
			testkit.Relative(t, input.Family, testkit.Square(testkit.Must(input.Process()).ExpectedSE()), dispersed*1245.35/20, 4e-5)
			testkit.Near(t, "dispersion", input.Dispersion, 16.633, 5e-4)
		}
	}
}

// hourly returns twenty days that all have the expected counts of a rate, which is given by its integral.
func hourly(integral func(hour float64) float64) models.Log {
	log := models.Log{Edges: floats.Span(make([]float64, 25), 0, 24)}
	for day := range 20 {
		log.Windows = append(log.Windows, models.Window{Period: day, To: 24})
		for hour := range 24 {
			log.Counts = append(log.Counts, math.Round(integral(float64(hour+1))-integral(float64(hour))))
		}
	}
	return log
}

func peakOf(t *testing.T, log models.Log, spans int) (peak float64) {
	process := testkit.Must(testkit.Must(Cubic(t.Context(), log, Options{Spans: spans, Cyclic: true})).Input.Process())
	for minute := range 1440 {
		peak = max(peak, process.Rate(float64(minute)/60))
	}
	return peak
}

// The curve with the least RIC peaks at about twice the true rate.
func TestCountsBesideASharpChangeSetOffNoRinging(t *testing.T) {
	for _, night := range []float64{0, 1, 10} {
		log := hourly(func(hour float64) float64 { return night*hour + (60-night)*min(max(hour-9, 0), 8) })
		for _, spans := range []int{48, 96} {
			if peak := peakOf(t, log, spans); peak > 1.2*60 {
				t.Errorf("with %g an hour at night and %d spans, a rate of 60 is fitted with a peak of %.0f", night, spans, peak)
			}
		}
	}
}

// A bell of one hour's standard deviation rises up to 17% above the highest count.
func TestATruePeakIsNotTakenForRinging(t *testing.T) {
	for _, center := range []float64{12, 12.25, 12.5} {
		log := hourly(func(hour float64) float64 {
			return 100*hour + 500*math.Sqrt(math.Pi/2)*math.Erf((hour-center)/math.Sqrt2)
		})
		testkit.Relative(t, "peak", peakOf(t, log, 48), 600, 0.02)
	}
}
