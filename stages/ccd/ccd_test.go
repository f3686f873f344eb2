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
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// options returns the size and the power that Morgan (2018) uses, with the given settings.
func options(relevantBias, noiseVariance float64, replications, centerPoints int) Options {
	return Options{
		RelevantBias:  relevantBias,
		Size:          0.05,
		Power:         0.8,
		NoiseVariance: noiseVariance,
		Replications:  replications,
		CenterPoints:  centerPoints,
	}
}

// callCenterInputs returns k parameters: a gamma's two correlated estimates, and independent rates.
func callCenterInputs(k int) models.Inputs {
	service := models.Input{Family: models.Gamma, Parameters: []float64{3.408, 2.347}}
	inputs := models.Inputs{testmodel.Estimated("service", service, 20_000)}
	for i := 2; i < k; i++ {
		inputs = append(inputs, testmodel.Rate(fmt.Sprint("r", i), float64(i), 1000))
	}
	return inputs
}

// The expected values are from experiments/reference/programs/bias_rest.py.
func TestWalshIndices(t *testing.T) {
	rows := testkit.Reference(t, "bias/walsh_resolution_v.csv")
	indices := walshIndices(maxFractional)
	if len(indices) != len(rows) {
		t.Fatalf("%d indices, want %d", len(indices), len(rows))
	}
	for i, index := range indices {
		corners := 1 << bits.Len(index)
		testkit.Near(t, "index", float64(index), rows[i].Number("index"), 0)
		testkit.Near(t, "corners", float64(corners), rows[i].Number("n_F"), 0)
	}
}

// The sizes are from Table 4.4.4 of Morgan (2018), and the ratios of
// widths from experiments/reference/programs/bias_rest.py.
func TestSizesAndWidthsOfTheCaseStudy(t *testing.T) {
	for k, want := range map[int]struct{ full, fraction, ratio float64 }{
		9:  {550, 166, 1.0454},
		10: {1064, 168, 1.0554},
	} {
		o := options(0.0035, 0.003, 500, 20)
		fraction := testkit.Must(NewDesign(callCenterInputs(k), o))
		o.Full = true
		full := testkit.Must(NewDesign(callCenterInputs(k), o))
		o.Replications = 1000
		doubled := testkit.Must(NewDesign(callCenterInputs(k), o))
		testkit.Near(t, "points of the fraction", float64(len(fraction.Points)), want.fraction, 0)
		testkit.Near(t, "points of the full design", float64(len(full.Points)), want.full, 0)
		testkit.Near(t, "ratio of widths", fraction.Width/full.Width, want.ratio, 5e-5)
		testkit.Relative(t, "effect of doubling", full.Width/doubled.Width, math.Pow(2, 0.25), 1e-12)
		testkit.Near(t, "power", full.Power, 0.8+9.6e-7, 1e-8) // the far tail, below z = -4.7615, adds a little
	}
}

// The widths are from experiments/reference/programs/bias_table_4_4_1.py.
func TestQuadraticOfTable441(t *testing.T) {
	normalMean := func(name string, mean, sd float64) models.NamedInput {
		return models.NamedInput{Name: name, Input: models.Input{
			Family:     models.Normal,
			Parameters: []float64{mean, sd},
			Covariance: [][]float64{{sd * sd / 40, 0}, {0, 0}},
		}}
	}
	f := testmodel.Function{
		In: models.Inputs{normalMean("x", 5, 2), normalMean("y", 2, 1.5)},
		Eta: func(p []float64) float64 {
			x, y := p[0], p[2]
			return 2 + 3*x + y + 4*x*y + x*x + 2*y*y
		},
	}
	rows := testkit.Reference(t, "bias/table_4_4_1.csv")
	widths := slices.DeleteFunc(rows, func(row testkit.Row) bool { return row["quantity"] != "a" })
	if len(widths) == 0 {
		t.Fatal("the reference has no widths")
	}
	for _, want := range widths {
		d := testkit.Must(NewDesign(f.In, options(0.2125, want.Number("noise_variance"), 1000, 2)))
		testkit.Near(t, "width", d.Width, want.Number("reference"), 1e-9)
		testkit.Near(t, "axial distance", d.axial, 1.078090, 5e-7)
		s := testkit.Must(d.Run(t.Context(), f.Response(1))) // the model has no noise, so the fit is exact
		testkit.Relative(t, "bias", s.Bias, 0.2125, 1e-9)
		testkit.Relative(t, "standard error", s.SE, 0.2125/2.801585, 1e-6) // z(0.975) + z(0.8)
		got := slices.Concat([]float64{s.Intercept}, s.Gradient, s.Hessian[0], s.Hessian[1])
		for i, derivative := range []float64{92, 21, 29, 2, 4, 4, 4} {
			testkit.Relative(t, "derivative", got[i], derivative, 1e-9)
		}
	}
}

// The shortcuts that orthogonality allows give the same fit as general least squares.
func TestAgreesWithLeastSquares(t *testing.T) {
	const k, noise, replications = 6, 0.3, 4
	f := testmodel.Function{
		In:            callCenterInputs(k),
		Eta:           func(p []float64) float64 { return math.Exp(p[0]*p[1]/4) + p[2]/p[3] },
		NoiseVariance: noise,
	}
	d := testkit.Must(NewDesign(f.In, options(0.5, noise, replications, 3)))
	s := testkit.Must(d.Run(t.Context(), f.Response(1)))

	const terms = (k + 1) * (k + 2) / 2
	x := mat.NewDense(len(d.Points), terms, nil)
	weights := mat.NewVecDense(terms, nil) // each coefficient's weight in the bias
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
	var coefficients, fitted, solvedWeights mat.VecDense
	if err := coefficients.SolveVec(x, mat.NewVecDense(len(s.Means), s.Means)); err != nil {
		t.Fatal(err)
	}
	var gram mat.Dense
	gram.Mul(x.T(), x)
	if err := solvedWeights.SolveVec(&gram, weights); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(x, &coefficients)
	testkit.Relative(t, "bias", s.Bias, mat.Dot(weights, &coefficients), 1e-7)
	testkit.Relative(t, "standard error", s.SE, math.Sqrt(noise/replications*mat.Dot(weights, &solvedWeights)), 1e-7)
	for j := range d.Points {
		testkit.Relative(t, "fitted value", s.Fitted[j], fitted.AtVec(j), 1e-9)
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// The expected values are from experiments/reference/programs/bias_table_4_4_2.py.
func TestPowerOfTable442(t *testing.T) {
	want := map[string]float64{}
	for _, row := range testkit.Reference(t, "bias/table_4_4_2.csv") {
		if row["experiment"] == "1" && row["capacity"] == "10" {
			want[row["quantity"]] = row.Number("reference")
		}
	}
	o := options(want["b_approx"], 0.05, 500, 2)
	truth := testmodel.MM1K(0.25, 1, 10, 40)
	testkit.Near(t, "width", testkit.Must(NewDesign(truth.In, o)).Width, want["a"], 1e-8)
	var estimates, rejections []float64
	for run := range 2000 {
		stream := models.Stream(1).Sub(run)
		rates := testkit.Must(resample.Inputs(truth.In, stream.Sub(-1)))
		f := testmodel.MM1K(rates[0], rates[1], 10, 40)
		f.NoiseVariance = 0.05
		d := testkit.Must(NewDesign(f.In, o))
		s := testkit.Must(d.Run(t.Context(), f.Response(stream)))
		estimates = append(estimates, s.Bias)
		rejections = append(rejections, indicator(s.BiasTest().PValue < 0.05))
	}
	testkit.Mean(t, "estimate", estimates, want["mean_b_hat"])
	testkit.Mean(t, "power", rejections, want["power"])
}

// For a linear response both p-values are uniform.
func TestBothTestsHaveTheirSize(t *testing.T) {
	f := testmodel.Function{
		In:            callCenterInputs(3),
		Eta:           func(p []float64) float64 { return 3 - 10*p[0] + 4*p[2] },
		NoiseVariance: 0.1,
	}
	d := testkit.Must(NewDesign(f.In, options(0.1, 0.1, 3, 4)))
	const points, distinctPoints, coefficients = 18, 15, 10
	wantFreedom := [2]int{distinctPoints - coefficients, 3*points - distinctPoints}
	var biasPValues, misfitPValues []float64
	for run := range 4000 {
		s := testkit.Must(d.Run(t.Context(), f.Response(models.Stream(run))))
		misfit := testkit.Must(s.LackOfFit())
		if misfit.Freedom != wantFreedom {
			t.Fatalf("degrees of freedom = %v, want %v", misfit.Freedom, wantFreedom)
		}
		biasPValues = append(biasPValues, s.BiasTest().PValue)
		misfitPValues = append(misfitPValues, misfit.PValue)
	}
	for name, pValues := range map[string][]float64{"bias test": biasPValues, "lack of fit": misfitPValues} {
		var rejections []float64
		for _, p := range pValues {
			rejections = append(rejections, indicator(p < 0.05))
		}
		testkit.Mean(t, name+": size", rejections, 0.05)
		testkit.Mean(t, name+": mean p-value", pValues, 0.5)
	}
}

func TestResponsesWithoutNoise(t *testing.T) {
	for name, c := range map[string]struct {
		eta                      func([]float64) float64
		biasPValue, misfitPValue float64
	}{
		"constant":  {func([]float64) float64 { return 0 }, 1, 1},
		"linear":    {func(p []float64) float64 { return 0.1*p[0] + p[2]/3 }, 1, 1},
		"quadratic": {func(p []float64) float64 { return p[2] * p[2] }, 0, 1},
		"cubic":     {func(p []float64) float64 { return p[2] * p[2] * p[2] }, 0, 0},
	} {
		f := testmodel.Function{In: callCenterInputs(3), Eta: c.eta}
		d := testkit.Must(NewDesign(f.In, options(0.1, 0, 2, 2)))
		s := testkit.Must(d.Run(t.Context(), f.Response(1)))
		testkit.Near(t, name+": p-value of the bias", s.BiasTest().PValue, c.biasPValue, 0)
		testkit.Near(t, name+": p-value of the lack of fit", testkit.Must(s.LackOfFit()).PValue, c.misfitPValue, 0)
	}
}

func TestRatesNearZeroAreHeldOrShortened(t *testing.T) {
	rates := models.Input{ // from 0, 9, 10 and 10,000 arrivals
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 1, 2, 3, 4},
		Parameters: []float64{0, 9.0 / 7, 10.0 / 7, 1e4 / 7},
		Exposure:   []float64{7, 7, 7, 7},
	}
	rates.Covariance = rates.PoissonCovariance()
	f := testmodel.Function{
		In:  models.Inputs{{Name: "a", Input: rates}},
		Eta: func(p []float64) float64 { return p[1]*p[1] + p[2]*p[2] },
	}
	d := testkit.Must(NewDesign(f.In, options(0.01, 1, 10, 2)))
	for name, c := range map[string]struct{ got, want []string }{
		"held":      {d.Held, []string{"a.rate_2"}},
		"factors":   {d.Factors, []string{"a.rate_3", "a.rate_4"}},
		"shortened": {d.Shortened, []string{"a.rate_3"}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("%s = %v, want %v", name, c.got, c.want)
		}
	}
	// The standard error is sqrt(noise / replications * sum over factors of 1 / (2 (axial * width)^4)).
	// The shortened factor's axial point is nine tenths of the way to 0, which is sqrt(10) standard deviations.
	// The other keeps the width at which two such terms would give the standard error 0.01 / 2.801585.
	se := math.Sqrt(0.1/(2*math.Pow(0.9*math.Sqrt(10), 4)) + testkit.Square(0.01/2.801585)/2)
	z := distuv.UnitNormal
	testkit.Near(t, "power", d.Power, z.CDF(0.01/se-1.959964)+z.CDF(-0.01/se-1.959964), 1e-7)
	testkit.Relative(t, "bias", testkit.Must(d.Run(t.Context(), f.Response(1))).Bias, 10.0/49, 1e-9)
}

func TestRefusalsNameTheRemedy(t *testing.T) {
	fractional := options(1, 1, 1, 1)
	full := fractional
	full.Full = true
	for _, c := range []struct {
		inputs  models.Inputs
		options Options
		want    string
	}{
		{callCenterInputs(31), fractional, "max_intervals"},
		{callCenterInputs(13), full, `design = "fractional"`},
		{nil, full, "every input is exact"},
		{models.Inputs{testmodel.Rate("a", 1, 5)}, full, "need more data"},
		{callCenterInputs(2), options(0, 1, 1, 1), "relevant bias"},
	} {
		_, err := NewDesign(c.inputs, c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error = %v, want %q", err, c.want)
		}
	}
}

// unevenNoise is a model whose noise grows away from the estimates.
type unevenNoise struct{ testmodel.Function }

func (u unevenNoise) Run(ctx context.Context, b models.Batch) (models.Rows, error) {
	u.NoiseVariance = 1 + 1000*(b.Parameters[0]-1)*(b.Parameters[0]-1)
	return u.Function.Run(ctx, b)
}

func TestStandardErrorAllowsForUnevenNoise(t *testing.T) {
	model := unevenNoise{Function: testmodel.Function{
		In:  models.Inputs{testmodel.Rate("a", 1, 100), testmodel.Rate("b", 1, 100)},
		Eta: func([]float64) float64 { return 0 },
	}}
	d := testkit.Must(NewDesign(model.In, options(0.2, 1, 100, 2)))
	var excess []float64
	for run := range 1000 {
		r := models.Response{Name: "y", Model: model, Simulator: models.Direct{}, Stream: models.Stream(run)}
		s := testkit.Must(d.Run(t.Context(), r))
		if !s.Uneven {
			t.Fatal("the uneven noise is not noticed")
		}
		excess = append(excess, s.Bias*s.Bias-s.SE*s.SE)
	}
	testkit.Mean(t, "squared error minus its estimate", excess, 0)
}
