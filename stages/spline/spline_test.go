package spline

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// The expected values in the first three tests are from
// experiments/reference/programs/arrivals_check.py, whose two solvers agree to 2e-6.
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
			}
		}
		if input.Family != models.Spline && len(input.Edges) != 11 {
			t.Errorf("%s has the edges %v, want 10 spans", name, input.Edges)
		}
	}
}

func TestRICProfileAgainstTheReference(t *testing.T) {
	log := testmodel.ReferenceLog(t)
	for _, want := range testkit.Reference(t, "arrivals/ric_profile.csv") {
		o := Options{Spans: 43, Cyclic: want["ends"] == "cyclic"}
		r := testkit.Must(Cubic(t.Context(), log, o, want.Number("theta")))
		for column, got := range map[string]float64{
			"loglik":      r.LogLikelihood,
			"roughness":   r.Roughness,
			"edf":         r.EDF,
			"edf_poisson": r.PoissonEDF,
			"ric":         r.RIC(),
		} {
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
	for _, c := range []struct {
		cyclic       bool
		penalty, ric float64
	}{
		{true, 1.015, -2906.0403},
		{false, 0.981, -2905.4385},
	} {
		o := Options{Spans: 43, Cyclic: c.cyclic}
		inHours := testkit.Must(Cubic(t.Context(), hours, o))
		testkit.Relative(t, "penalty", inHours.Penalty, c.penalty, 0.004) // the width at which the search stops
		testkit.Near(t, "RIC", inHours.RIC(), c.ric, 5e-5)
		inMinutes := testkit.Must(Cubic(t.Context(), minutes, o))
		testkit.Relative(t, "penalty in minutes", inMinutes.Penalty, inHours.Penalty*math.Pow(60, 5), 1e-6)
	}
}

// drawLog returns a short log of times or of counts, with a period of 6.
func drawLog(r *rapid.T) models.Log {
	truth := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 1, 3, 4, 6},
		Parameters: rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0, 0.3, 2, 40}), 4, 4).Draw(r, "rates"),
	}
	days := rapid.IntRange(1, 3).Draw(r, "days")
	log := testmodel.Log(truth, days, models.Stream(rapid.Uint64().Draw(r, "stream")))
	if rapid.Bool().Draw(r, "counts") {
		log.Times = nil
	}
	return log
}

func TestAnyLogIsFittedAtItsMaximum(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		log := drawLog(r)
		o := Options{Spans: rapid.IntRange(1, 12).Draw(r, "spans"), Cyclic: rapid.Bool().Draw(r, "cyclic")}
		penalties := rapid.SampledFrom([][]float64{nil, {0}, {1e-3}, {1}, {1e6}}).Draw(r, "penalties")
		fitted, err := Cubic(t.Context(), log, o, penalties...)
		if rapid.IntRange(0, 3).Draw(r, "linear") == 0 {
			fitted, err = Linear(t.Context(), log, o)
		}
		arrivals := floats.Sum(log.Counts)
		if arrivals == 0 && errors.Is(err, errEmpty) {
			return
		}
		if arrivals == 0 || err != nil {
			r.Fatalf("%g arrivals give the error %v", arrivals, err)
		}

		// At the maximum, the expected arrivals fall short of those observed by the penalty times the roughness.
		process := testkit.Must(fitted.Input.Process())
		expected := float64(len(log.Periods())) * process.Expected(6)
		gap := expected + fitted.Penalty*fitted.Roughness - arrivals
		if !(math.Abs(gap) < 1e-5*arrivals) || !(process.ExpectedSE() > 0) {
			r.Fatalf("the identity is off by %g, and the total's error is %g", gap, process.ExpectedSE())
		}

		// No nearby coefficients do better.
		l := newLikelihood(basisOf(fitted.Input), log)
		for k := range fitted.Input.Parameters {
			for _, step := range []float64{-1e-3, 1e-3} {
				moved := slices.Clone(fitted.Input.Parameters)
				moved[k] = max(0, moved[k]+step*l.meanRate)
				addedRoughness := floats.Dot(moved, l.roughnessTimes(moved)) - fitted.Roughness
				gain := l.value(moved) - fitted.LogLikelihood - fitted.Penalty/2*addedRoughness
				if !(gain <= 1e-6) {
					r.Fatalf("moving coefficient %d gains %g", k, gain)
				}
			}
		}
	})
}

func TestNarrowBinsGiveTheCurveOfTheTimes(t *testing.T) {
	times := testmodel.ReferenceLog(t)
	counts := times.Rebin(floats.Span(make([]float64, 24*600+1), 0, 24))
	o := Options{Spans: 43, Cyclic: true}
	exact := testkit.Must(Cubic(t.Context(), times, o, 10))
	binned := testkit.Must(Cubic(t.Context(), counts, o, 10))
	for k, c := range exact.Input.Parameters { // a time moves by 1/1200 of an hour at most
		testkit.Near(t, "coefficient", binned.Input.Parameters[k], c, 1e-3)
	}
}

func TestWideBinsAreMatchedWithoutAPenalty(t *testing.T) {
	log := testmodel.ReferenceLog(t).Rebin([]float64{0, 5, 14, 16, 24})
	fitted := testkit.Must(Cubic(t.Context(), log, Options{Spans: 24, Cyclic: true}, 1e-7))
	process := testkit.Must(fitted.Input.Process())
	counts, _ := log.Pooled()
	for bin, count := range counts {
		perDay := process.Expected(log.Edges[bin+1]) - process.Expected(log.Edges[bin])
		testkit.Relative(t, "count in 15 days", 15*perDay, count, 1e-6)
	}
}

// The reference log has 1,991 arrivals on 15 days.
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
	for days, varianceRatio := range map[dispersion.Model]float64{
		dispersion.Poisson: 1,
		dispersion.Days:    16.633,
		dispersion.Busy:    16.633,
	} {
		o := Options{Spans: 12, Cyclic: true, Days: days}
		cubic := testkit.Must(Cubic(t.Context(), log, o, 0))
		linear := testkit.Must(Linear(t.Context(), log, o))
		for _, input := range []models.Input{cubic.Input, linear.Input} {
			se := testkit.Must(input.Process()).ExpectedSE()
			testkit.Relative(t, input.Family, se*se, varianceRatio*1245.35/20, 4e-5)
			testkit.Near(t, "dispersion", input.Dispersion, 16.633, 5e-4)
		}
	}
}

// hourlyLog returns twenty days that all have the expected counts of a rate, which is given by its integral.
func hourlyLog(integral func(hour float64) float64) models.Log {
	log := models.Log{Edges: floats.Span(make([]float64, 25), 0, 24)}
	for day := range 20 {
		log.Windows = append(log.Windows, models.Window{Period: day, To: 24})
		for hour := range 24 {
			log.Counts = append(log.Counts, math.Round(integral(float64(hour+1))-integral(float64(hour))))
		}
	}
	return log
}

// fittedPeak returns the highest rate of the spline that is fitted to a log of 24 hours.
func fittedPeak(t *testing.T, log models.Log, spans int) (peak float64) {
	fitted := testkit.Must(Cubic(t.Context(), log, Options{Spans: spans, Cyclic: true}))
	process := testkit.Must(fitted.Input.Process())
	for minute := range 1440 {
		peak = max(peak, process.Rate(float64(minute)/60))
	}
	return peak
}

// The curve with the least RIC peaks at about twice the true rate.
func TestCountsBesideASharpChangeSetOffNoRinging(t *testing.T) {
	for _, night := range []float64{0, 1, 10} {
		log := hourlyLog(func(hour float64) float64 { return night*hour + (60-night)*min(max(hour-9, 0), 8) })
		for _, spans := range []int{48, 96} {
			peak := fittedPeak(t, log, spans)
			if !(60 <= peak && peak <= 1.2*60) {
				t.Errorf("night rate %g, %d spans: a rate of 60 is fitted with a peak of %.0f", night, spans, peak)
			}
		}
	}
}

// A bell of one hour's standard deviation rises up to 17% above the highest count.
func TestATruePeakIsNotTakenForRinging(t *testing.T) {
	for _, center := range []float64{12, 12.25, 12.5} {
		log := hourlyLog(func(hour float64) float64 {
			return 100*hour + 500*math.Sqrt(math.Pi/2)*math.Erf((hour-center)/math.Sqrt2)
		})
		testkit.Relative(t, "peak", fittedPeak(t, log, 48), 600, 0.02)
	}
}

// The first coefficient blocks the step, and is left at 0.1 - (0.1 / 2.9) 2.9, or the like, which need not round to 0.
func TestABlockingCoefficientEndsAtExactlyZero(t *testing.T) {
	identity := mat.NewSymDense(2, []float64{1, 0, 0, 1})
	for i := range 200 {
		x, ok := boundedNewton(identity, []float64{-2.9, 1}, []float64{0.1 + float64(i)/100, 1})
		if !ok || x[0] != 0 || math.Abs(x[1]-2) > 1e-12 {
			t.Fatalf("from start %d the maximum is at %v, want 0 and 2", i, x)
		}
	}
}
