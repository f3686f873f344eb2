package analysis

import (
	"cmp"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// BiasTest is the bias_test stage.
var BiasTest = pipeline.Stage[biasTestArgs, biasTestResult]{
	Name: "bias_test",
	Help: "Estimates the bias that a response's curvature and the inputs' errors cause together, and tests whether " +
		"it is zero.",
	Version: 1,
	Check:   checkBiasTest,
	Run:     runBiasTest,
}

type biasTestArgs struct {
	CCD  quadratic `plumb:"ccd,required,ref" help:"The ccd stage whose quadratic gives the bias."`
	Size float64   `plumb:"size" above:"0" below:"1" help:"The size (significance level) of the two-sided test. By default, the size that the ccd stage was planned for."`
}

type biasTestResult struct {
	Estimate  float64 `plumb:"estimate" help:"The estimated bias: half the trace of the parameter estimates' covariance times the response's Hessian."`
	SE        float64 `plumb:"se" help:"The standard error of the estimated bias."`
	Statistic float64 `plumb:"statistic" help:"The estimated bias divided by its standard error."`
	PValue    float64 `plumb:"p_value" help:"The probability of so large a statistic, of either sign, if there is no bias."`
	Reject    bool    `plumb:"reject" help:"Whether the test detects a bias."`
}

func checkBiasTest(_ *pipeline.Checker, a *biasTestArgs) biasTestResult {
	a.Size = cmp.Or(a.Size, a.CCD.Size)
	return biasTestResult{}
}

func runBiasTest(c *pipeline.Context, a *biasTestArgs) (biasTestResult, error) {
	surface := a.CCD.Surface
	test := surface.BiasTest()
	r := biasTestResult{
		Estimate:  surface.Bias,
		SE:        surface.SE,
		Statistic: test.Statistic,
		PValue:    test.PValue,
		Reject:    test.PValue <= a.Size,
	}
	verdict := "cannot be told from zero"
	if r.Reject {
		verdict = "is significant"
	}
	c.Findf("The bias in %s is %s, which %s (%s)",
		a.CCD.Response, text.Estimate(r.Estimate, r.SE), verdict, text.PValue(r.PValue))
	return r, nil
}
