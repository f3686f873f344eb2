package observe

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

var twoDays = models.Inputs{{Input: models.Input{Family: models.Replayed, Log: &models.Log{Days: []string{"a", "b"}}}}}

func TestTheSpreadBetweenDaysIsNoSimulationNoise(t *testing.T) {
	// The first day has one replication more, and no more weight for that.
	moments := stat.Describe(Stratified(twoDays, []float64{10, 20, 10, 20, 10}))
	testkit.Near(t, "mean", moments.Mean, 15, 1e-12)
	testkit.Near(t, "standard error", moments.SE(), 0, 1e-12)
}

// The days have the variances 2 and 8 in two replications each, so the mean of their means has (2/2 + 8/2) / 4.
func TestStratifiedErrorIsThatOfTheMeanOfTheDaysMeans(t *testing.T) {
	moments := stat.Describe(Stratified(twoDays, []float64{9, 18, 11, 22}))
	testkit.Near(t, "mean", moments.Mean, 15, 1e-12)
	testkit.Near(t, "standard error", moments.SE(), math.Sqrt(1.25), 1e-12)
}

func TestADayWithoutAValueIsLeftOutOfTheMean(t *testing.T) {
	moments := stat.Describe(Stratified(twoDays, []float64{9, math.NaN(), 11, math.NaN()}))
	testkit.Near(t, "mean", moments.Mean, 10, 1e-12)
	testkit.Near(t, "standard error", moments.SE(), 1, 1e-12)
}
