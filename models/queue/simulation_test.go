package queue

import (
	"reflect"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// No golden result shows the last bits that depend on this; see [block].
func TestDrawsStartAtAMultipleOf16Bytes(t *testing.T) {
	exponential := models.Input{Family: models.Exponential, Parameters: []float64{1}}
	q := Queue{Arrivals: exponential, Service: exponential, Servers: Schedule{{0, 2}}, Horizon: 10}
	b := testkit.Must(newSimulation(q, newBatch(q, 1))).block
	for name, draws := range map[string][]float64{"service": b.service[:], "patience": b.patience[:]} {
		if offset := reflect.ValueOf(draws).Pointer() % 16; offset != 0 {
			t.Errorf("the %s times start %d bytes after a multiple of 16", name, offset)
		}
	}
}
