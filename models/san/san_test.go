package san

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// network has an arc for each pair of letters, exponential with the means 1, 2, 3 and so on.
func network(arcs string) (n Network) {
	for i, name := range strings.Fields(arcs) {
		duration := models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{float64(i + 1)}, Covariance: [][]float64{{1}}}
		n.Arcs = append(n.Arcs, Arc{name[:1], name[1:], models.NamedInput{Name: name, Input: duration}})
	}
	return n
}

func run(t *testing.T, n Network, first, count int) models.Rows {
	return testkit.Must(n.Run(t.Context(), models.Batch{Parameters: n.Inputs().Parameters(), Stream: 1, First: first, Count: count, Reestimate: true}))
}

func TestLongestPath(t *testing.T) {
	for arcs, want := range map[string]float64{
		"cd ab bc":                               6,             // in series, whatever the order given
		"ab xy":                                  1 + 2 - 2.0/3, // the larger of two exponentials
		"ab ac bc bd bf cf de dg ef eh fi gh hi": 48.317,        // Morgan, Rhodes-Leader and Barton's, by an independent program
	} {
		rows := run(t, network(arcs), 0, 200_000)
		testkit.Mean(t, arcs, rows.Responses.Get("longest_path"), want)
		testkit.Mean(t, "a re-estimate", rows.Estimates.Get(arcs[3:5]+".mean"), 2)
		if part := run(t, network(arcs), 1000, 5); !slices.Equal(part.Responses[0].Values, rows.Responses[0].Values[1000:1005]) {
			t.Error("rows depend on their batch")
		}
	}
}

func TestCycleIsNamed(t *testing.T) {
	for arcs, want := range map[string]string{"ab bc cd db": "b -> c -> d -> b", "aa": "a -> a"} {
		if err := network(arcs).Validate(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error = %v, want %s", err, want)
		}
	}
}
