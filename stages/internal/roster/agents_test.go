package roster

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/customers"
)

// Agent A serves from minute 600 to minute 660, and agent B starts at minute 610.
func TestAPlaceholderForAMissingDurationPutsNobodyOnDuty(t *testing.T) {
	for _, c := range []struct {
		name          string
		wait, service float64 // of agent B's customer
		wantHighest   int
	}{
		{"a real service", 0, 30, 2},
		{"a placeholder for the service", 0, 4294967295, 1},
		{"a placeholder for the wait", 9.2e18, 5, 1},
	} {
		levels, ok := FromAgents(&customers.Log{
			Arrivals: models.Log{Edges: []float64{0, 1440}},
			Day:      1440,
			Origins:  []float64{0},
			Customers: []customers.Customer{
				{Time: 600, Service: 60, Agent: "A"},
				{Time: 610, Wait: c.wait, Service: c.service, Agent: "B"},
			},
		})
		if !ok || slices.Min(levels[0]) != 1 || slices.Max(levels[0]) != c.wantHighest {
			t.Errorf("with %s the levels are %v, want from 1 to %d", c.name, levels, c.wantHighest)
		}
	}
}
