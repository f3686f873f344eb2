package ccd

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

func options(relevant, noise float64, replications, centers int) Options {
	return Options{RelevantBias: relevant, Size: 0.05, Power: 0.8, NoiseVariance: noise, Replications: replications, CenterPoints: centers}
}

// callCenter has independent rates, and a gamma whose two estimates are correlated.
func callCenter(k int) models.Inputs {
	inputs := models.Inputs{testmodel.Estimated("service", models.Input{Family: models.Gamma, Parameters: []float64{3.408, 2.347}}, 20_000)}
	for i := 2; i < k; i++ {
		inputs = append(inputs, testmodel.Rate(fmt.Sprint("r", i), float64(i), 1000))
	}
	return inputs
}

func TestWalshIndices(t *testing.T) {
	indices := walshIndices(maxFractional)
	for i, want := range testkit.Reference(t, "bias/walsh_resolution_v.csv") {
		if got := fmt.Sprint(indices[i], 1<<bits.Len(indices[i])); got != want["index"]+" "+want["n_F"] {
			t.Errorf("factor %d has the index and corners %s, want %v", i+1, got, want)
		}
	}
}

// The sizes are those of Table 4.4.4 in Morgan (2018), and the ratios of widths from an independent program.
func TestSizesAndWidthsOfTheCaseStudy(t *testing.T) {
	for k, want := range map[int]struct{ full, fraction, ratio float64 }{9: {550, 166, 1.0454}, 10: {1064, 168, 1.0554}} {
		o := options(0.0035, 0.003, 500, 20)
		fraction := testkit.Must(NewDesign(callCenter(k), o))
		o.Full = true
		full := testkit.Must(NewDesign(callCenter(k), o))
		o.Replications = 1000
		doubled := testkit.Must(NewDesign(callCenter(k), o))
		testkit.Near(t, "points of the fraction", float64(len(fraction.Points)), want.fraction, 0)
		testkit.Near(t, "points of the full design", float64(len(full.Points)), want.full, 0)
		testkit.Near(t, "ratio of widths", fraction.Width/full.Width, want.ratio, 5e-5)
		testkit.Relative(t, "effect of doubling", full.Width/doubled.Width, math.Pow(2, 0.25), 1e-12)
		testkit.Near(t, "power", full.Power, 0.8+9.6e-7, 1e-8) // the far tail, below z = -4.7615, adds a little
	}
}

func TestQuadraticOfTable441(t *testing.T) {
	mean := func(name string, mean, sd float64) models.NamedInput {
		return models.NamedInput{Name: name, Input: models.Input{Family: models.Normal, Parameters: []float64{mean, sd}, Covariance: [][]float64{{sd * sd / 40, 0}, {0, 0}}}}
	}
	f := testmodel.Function{
		In:  models.Inputs{mean("x", 5, 2), mean("y", 2, 1.5)},
		Eta: func(p []float64) float64 { x, y := p[0], p[2]; return 2 + 3*x + y + 4*x*y + x*x + 2*y*y },
	}
	for _, want := range testkit.Reference(t, "bias/table_4_4_1.csv") {
		if want["quantity"] == "a" {
			d := testkit.Must(NewDesign(f.In, options(0.2125, want.Number("noise_variance"), 1000, 2)))
			testkit.Near(t, "width", d.Width, want.Number("reference"), 1e-9)
			testkit.Near(t, "axial distance", d.axial, 1.078090, 5e-7)
			s := testkit.Must(d.Run(t.Context(), f.Response(1))) // the model has no noise, so the fit is exact
			testkit.Relative(t, "bias", s.Bias, 0.2125, 1e-9)
			testkit.Relative(t, "standard error", s.SE, 0.2125/2.801585, 1e-6)
			for i, got := range slices.Concat([]float64{s.Intercept}, s.Gradient, s.Hessian[0], s.Hessian[1]) {
				testkit.Relative(t, "derivative", got, []float64{92, 21, 29, 2, 4, 4, 4}[i], 1e-9)
			}
		}
	}
}

// The shortcuts that orthogonality allows give what general least squares does.
func TestAgreesWithLeastSquares(t *testing.T) {
	const k, noise, replications = 6, 0.3, 4
	f := testmodel.Function{In: callCenter(k), Eta: func(p []float64) float64 { return math.Exp(p[0]*p[1]/4) + p[2]/p[3] }, NoiseVariance: noise}
	d := testkit.Must(NewDesign(f.In, options(0.5, noise, replications, 3)))
	s := testkit.Must(d.Run(t.Context(), f.Response(1)))

	const p = (k + 1) * (k + 2) / 2
	x, weights := mat.NewDense(len(d.Points), p, nil), mat.NewVecDense(p, nil)
	for j, point := range d.Points {
		row := []float64{1}
		for a := range k {
			row = append(row, point[a]-d.space.Center[a])
		}
		for a := range k {
			for b := a; b < k; b++ {
				weights.SetVec(len(row), d.space.Covariance[a][b]) // H_aa = 2 B_aa, and H_ab counts twice
				row = append(row, row[1+a]*row[1+b])
			}
		}
		x.SetRow(j, row)
	}
	var coefficients, fitted, spread mat.VecDense
	var gram mat.Dense
	gram.Mul(x.T(), x)
	if coefficients.SolveVec(x, mat.NewVecDense(len(s.Means), s.Means)) != nil || spread.SolveVec(&gram, weights) != nil {
		t.Fatal("the design is singular")
	}
	fitted.MulVec(x, &coefficients)
	testkit.Relative(t, "bias", s.Bias, mat.Dot(weights, &coefficients), 1e-7)
	testkit.Relative(t, "standard error", s.SE, math.Sqrt(noise/replications*mat.Dot(weights, &spread)), 1e-7)
	for j, got := range s.Fitted {
		testkit.Relative(t, "fitted value", got, fitted.AtVec(j), 1e-9)
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func TestPowerOfTable442(t *testing.T) {
	want := map[string]float64{}
	for _, row := range testkit.Reference(t, "bias/table_4_4_2.csv") {
		if row["experiment"] == "1" && row["capacity"] == "10" {
			want[row["quantity"]] = row.Number("reference")
		}
	}
	o, truth := options(want["b_approx"], 0.05, 500, 2), testmodel.MM1K(0.25, 1, 10, 40)
	testkit.Near(t, "width", testkit.Must(NewDesign(truth.In, o)).Width, want["a"], 1e-8)
	var estimates, rejections []float64
	for run := range 2000 {
		stream := models.Stream(1).Sub(run)
		rates := testkit.Must(resample.Inputs(truth.In, stream.Sub(-1)))
		f := testmodel.MM1K(rates[0], rates[1], 10, 40)
		f.NoiseVariance = 0.05
		s := testkit.Must(testkit.Must(NewDesign(f.In, o)).Run(t.Context(), f.Response(stream)))
		estimates, rejections = append(estimates, s.Bias), append(rejections, indicator(s.BiasTest().PValue < 0.05))
	}
	testkit.Mean(t, "estimate", estimates, want["mean_b_hat"])
	testkit.Mean(t, "power", rejections, want["power"])
}

// For a linear response both p-values are uniform.
func TestBothTestsHaveTheirSize(t *testing.T) {
	f := testmodel.Function{In: callCenter(3), Eta: func(p []float64) float64 { return 3 - 10*p[0] + 4*p[2] }, NoiseVariance: 0.1}
	d := testkit.Must(NewDesign(f.In, options(0.1, 0.1, 3, 4)))
	samples := map[string][]float64{}
	for run := range 4000 {
		s := testkit.Must(d.Run(t.Context(), f.Response(models.Stream(run))))
		misfit := testkit.Must(s.LackOfFit())
		if misfit.Freedom != [2]int{15 - 10, 18*3 - 15} {
			t.Fatalf("degrees of freedom = %v", misfit.Freedom)
		}
		for name, p := range map[string]float64{"bias test": s.BiasTest().PValue, "lack of fit": misfit.PValue} {
			samples[name+": size"] = append(samples[name+": size"], indicator(p < 0.05)-0.05)
			samples[name+": mean p-value"] = append(samples[name+": mean p-value"], p-0.5)
		}
	}
	for name, sample := range samples {
		testkit.Mean(t, name, sample, 0)
	}
}

func TestResponsesWithoutNoise(t *testing.T) {
	for name, c := range map[string]struct {
		eta            func([]float64) float64
		biased, misfit bool
	}{
		"constant":  {func([]float64) float64 { return 0 }, false, false},
		"linear":    {func(p []float64) float64 { return 0.1*p[0] + p[2]/3 }, false, false},
		"quadratic": {func(p []float64) float64 { return p[2] * p[2] }, true, false},
		"cubic":     {func(p []float64) float64 { return p[2] * p[2] * p[2] }, true, true},
	} {
		f := testmodel.Function{In: callCenter(3), Eta: c.eta}
		s := testkit.Must(testkit.Must(NewDesign(f.In, options(0.1, 0, 2, 2))).Run(t.Context(), f.Response(1)))
		if bias, misfit := s.BiasTest(), testkit.Must(s.LackOfFit()); bias.PValue != 1-indicator(c.biased) || misfit.PValue != 1-indicator(c.misfit) {
			t.Errorf("%s: bias test %+v, lack of fit %+v", name, bias, misfit)
		}
	}
}

func TestBounds(t *testing.T) {
	// Rates from 0, 9, 10 and 10,000 arrivals.
	input := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 1, 2, 3, 4}, Parameters: []float64{0, 9.0 / 7, 10.0 / 7, 1e4 / 7}, Exposure: []float64{7, 7, 7, 7}}
	input.Covariance = input.PoissonCovariance()
	f := testmodel.Function{In: models.Inputs{{Name: "a", Input: input}}, Eta: func(p []float64) float64 { return p[1]*p[1] + p[2]*p[2] }}
	d := testkit.Must(NewDesign(f.In, options(0.01, 1, 10, 2)))
	if got := fmt.Sprint(d.Held, d.Factors, d.Shortened); got != "[a.rate_2] [a.rate_3 a.rate_4] [a.rate_3]" || d.Power > 0.5 {
		t.Errorf("held, factors and shortened are %s, with a power of %g", got, d.Power)
	}
	testkit.Relative(t, "bias", testkit.Must(d.Run(t.Context(), f.Response(1))).Bias, 10.0/49, 1e-9)
}

func TestRefusalsNameTheRemedy(t *testing.T) {
	full := options(1, 1, 1, 1)
	full.Full = true
	for want, err := range map[string]error{
		"max_intervals":         second(NewDesign(callCenter(31), options(1, 1, 1, 1))),
		`design = "fractional"`: second(NewDesign(callCenter(13), full)),
		"every input is exact":  second(NewDesign(nil, full)),
		"need more data":        second(NewDesign(models.Inputs{testmodel.Rate("a", 1, 5)}, full)),
		"relevant bias":         second(NewDesign(callCenter(2), options(0, 1, 1, 1))),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error = %v, want %q", err, want)
		}
	}
}

func second[T any](_ T, err error) error { return err }

// uneven is a model whose noise grows away from the estimates.
type uneven struct{ testmodel.Function }

func (u uneven) Run(ctx context.Context, b models.Batch) (models.Rows, error) {
	u.NoiseVariance = 1 + 1000*(b.Parameters[0]-1)*(b.Parameters[0]-1)
	return u.Function.Run(ctx, b)
}

func TestStandardErrorAllowsForUnevenNoise(t *testing.T) {
	model := uneven{testmodel.Function{In: models.Inputs{testmodel.Rate("a", 1, 100), testmodel.Rate("b", 1, 100)}, Eta: func([]float64) float64 { return 0 }}}
	d := testkit.Must(NewDesign(model.In, options(0.2, 1, 100, 2)))
	var excess []float64
	for run := range 1000 {
		s := testkit.Must(d.Run(t.Context(), models.Response{Name: "y", Model: model, Simulator: models.Direct{}, Stream: models.Stream(run)}))
		excess = append(excess, s.Bias*s.Bias-s.SE*s.SE)
		if !s.Uneven {
			t.Fatal("the uneven noise is not noticed")
		}
	}
	testkit.Mean(t, "squared error less its estimate", excess, 0)
}
