package analysis

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// LackOfFit is the lack_of_fit stage.
var LackOfFit = pipeline.Stage[lackOfFitArgs, lackOfFitResult]{
	Name:    "lack_of_fit",
	Help:    "Tests whether a quadratic describes the response over a design, as the bias test assumes.",
	Version: 1,
	Run:     runLackOfFit,
}

type lackOfFitArgs struct {
	CCD  quadratic `plumb:"ccd,required,ref" help:"The ccd stage whose quadratic is tested."`
	Size float64   `plumb:"size" above:"0" below:"1" default:"0.05" help:"The size (significance level) of the test."`
}

type lackOfFitResult struct {
	Statistic float64 `plumb:"statistic" help:"The F statistic: the mean square for lack of fit divided by the mean square for noise."`
	Freedom   []int   `plumb:"degrees_of_freedom" help:"The two degrees of freedom of the F statistic: for lack of fit, and for noise."`
	PValue    float64 `plumb:"p_value" help:"The probability of so large an F statistic if the response is quadratic."`
	Reject    bool    `plumb:"reject" help:"Whether the quadratic is rejected."`
}

func runLackOfFit(c *pipeline.Context, a *lackOfFitArgs) (lackOfFitResult, error) {
	test, err := a.CCD.Surface.LackOfFit()
	if err != nil {
		return lackOfFitResult{}, c.Errorf("ccd", "%w", err)
	}
	r := lackOfFitResult{
		Statistic: test.Statistic,
		Freedom:   test.Freedom[:],
		PValue:    test.PValue,
		Reject:    test.PValue < a.Size,
	}
	if r.Reject {
		c.Findf("A quadratic does not describe %s over the design (%s)", a.CCD.Response, text.PValue(r.PValue))
		c.Warnf("not_quadratic", "The quadratic is rejected, so the bias that rests on it may be off; "+
			"raise the ccd stage's replications, which narrows the design")
	} else {
		c.Findf("Nothing speaks against a quadratic for %s over the design (%s)", a.CCD.Response, text.PValue(r.PValue))
	}
	return r, nil
}
