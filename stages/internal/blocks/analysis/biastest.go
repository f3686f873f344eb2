package analysis

import (
	"cmp"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// BiasTest is the bias_test stage.
var BiasTest = pipeline.Stage[biasTestArgs, biasTestResult]{
	Name:    "bias_test",
	Help:    "Estimates the bias that the response's curvature and the inputs' errors cause together, and tests that it is zero.",
	Version: 1,
	Check:   checkBiasTest,
	Run:     runBiasTest,
}

type biasTestArgs struct {
	CCD  quadratic `plumb:"ccd,required,ref" help:"The design."`
	Size float64   `plumb:"size" above:"0" below:"1" help:"The size of the two-sided test. By default, that for which the design was made."`
}

type biasTestResult struct {
	Estimate  float64 `plumb:"estimate" help:"Half the trace of the estimates' covariance times the Hessian."`
	SE        float64 `plumb:"se" help:"Its standard error."`
	Statistic float64 `plumb:"statistic" help:"The estimate over its standard error."`
	PValue    float64 `plumb:"p_value" help:"The chance of so large a statistic, of either sign, without bias."`
	Reject    bool    `plumb:"reject" help:"Whether bias is detected."`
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
