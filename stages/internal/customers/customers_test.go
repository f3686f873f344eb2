package customers

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestWholeMinutesShowInEveryUnit(t *testing.T) {
	for unit, minute := range map[string]float64{"seconds": 60, "minutes": 1, "hours": 1.0 / 60} {
		log := &Log{Day: 1440 * minute}
		for _, minutes := range []float64{0, 2, 3, 7} {
			log.Customers = append(log.Customers, Customer{Wait: minutes * minute})
		}
		testkit.Relative(t, "resolution in "+unit, log.Resolution(), minute, 1e-12)
	}
}
