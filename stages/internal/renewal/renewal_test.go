package renewal

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func TestGapsHaveTheirMoments(t *testing.T) {
	for _, cv2 := range []float64{0.1, 0.4, 0.5, 1, 1.5, 6} {
		g := gaps{cv2: cv2}
		var first, others, squares []float64
		for range 40_000 {
			x := g.draw(false)
			first, others, squares = append(first, g.draw(true)), append(others, x), append(squares, (x-1)*(x-1))
		}
		testkit.Mean(t, "gap", others, 1)
		testkit.Mean(t, "its variance", squares, cv2)
		testkit.Mean(t, "wait for the first", first, (1+cv2)/2)
	}
}

func TestDaysKeepTheRateFromTheStart(t *testing.T) {
	rising := testkit.Must(models.Input{Family: models.PiecewiseLinear, Edges: []float64{0, 1, 2}, Parameters: []float64{0, 2, 4}}.Process())
	for _, cv2 := range []float64{0.3, 1, 3} {
		early, all := make([]float64, 20_000), make([]float64, 20_000)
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
