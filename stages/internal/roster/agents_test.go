package roster

import (
	"reflect"
	"testing"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/customers"
)

func TestAPlaceholderForAMissingDurationPutsNobodyOnDuty(t *testing.T) {
	levels := func(others ...customers.Customer) Levels {
		found, _ := FromAgents(&customers.Log{
			Arrivals:  models.Log{Edges: []float64{0, 1440}},
			Day:       1440,
			Origins:   []float64{0},
			Customers: append(others, customers.Customer{Time: 600, Service: 60, Agent: "A"}),
		})
		return found
	}
	want := levels()
	for _, c := range []customers.Customer{
		{Time: 610, Service: 4294967295, Agent: "B"},
		{Time: 610, Wait: 9.2e18, Service: 5, Agent: "B"},
	} {
		if got := levels(c); !reflect.DeepEqual(got, want) {
			t.Errorf("with %+v the levels are %v, want %v", c, got, want)
		}
	}
}
