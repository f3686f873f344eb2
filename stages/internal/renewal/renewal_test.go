package renewal

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func TestGapsHaveTheirMoments(t *testing.T) {
	for _, cv2 := range []float64{0.1, 0.4, 0.5, 1, 1.5, 6} {
		g := gapSource{cv2: cv2}
		var first, others, squares []float64
		for range 40_000 {
			x := g.draw(false)
			others = append(others, x)
			squares = append(squares, (x-1)*(x-1))
			first = append(first, g.draw(true))
		}
		testkit.Mean(t, "gap", others, 1)
		testkit.Mean(t, "variance of a gap", squares, cv2)
		testkit.Mean(t, "wait for the first arrival", first, (1+cv2)/2)
	}
}

func TestDaysKeepTheRateFromTheStart(t *testing.T) {
	// The rate is 2t, so t^2 arrivals are expected by time t.
	input := models.Input{Family: models.PiecewiseLinear, Edges: []float64{0, 1, 2}, Parameters: []float64{0, 2, 4}}
	rising := testkit.Must(input.Process())
	for _, cv2 := range []float64{0.3, 1, 3} {
		const days = 20_000
		early := make([]float64, days)
		all := make([]float64, days)
		for day := range all {
			for _, at := range Day(nil, rising, cv2, models.Stream(day)) {
				all[day]++
				if at < 0.5 {
					early[day]++
				}
			}
		}
		testkit.Mean(t, "arrivals before 0.5", early, 0.25)
		testkit.Mean(t, "arrivals", all, 4)
	}
}
