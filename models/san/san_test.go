package san

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/internal/modeltest"
)

// network returns a network with an arc for each pair of letters, exponential with the means 1, 2, 3 and so on.
func network(arcs string) (n Network) {
	for i, name := range strings.Fields(arcs) {
		duration := models.NamedInput{Name: name, Input: models.Input{
			Family:     models.Exponential,
			ByMean:     true,
			Parameters: []float64{float64(i + 1)},
			Covariance: [][]float64{{1}},
		}}
		n.Arcs = append(n.Arcs, Arc{From: name[:1], To: name[1:], Duration: duration})
	}
	return n
}

// thirteenArcs is the network of Morgan, Rhodes-Leader and Barton (2022).
const thirteenArcs = "ab ac bc bd bf cf de dg ef eh fi gh hi"

func TestModelContract(t *testing.T) {
	modeltest.Run(t.Context(), t, network(thirteenArcs))
}

func TestLongestPath(t *testing.T) {
	for _, c := range []struct {
		arcs string
		want float64
	}{
		{"cd ab bc", 6},          // in series, whatever the order given
		{"ab xy", 1 + 2 - 2.0/3}, // the larger of two exponentials
		{thirteenArcs, 48.317},   // from an independent program
	} {
		n := network(c.arcs)
		batch := models.Batch{Parameters: n.Inputs().Parameters(), Stream: 1, Count: 200_000, Reestimate: true}
		rows := testkit.Must(n.Run(t.Context(), batch))
		testkit.Mean(t, c.arcs, rows.Responses.Get("longest_path"), c.want)
		secondArc := n.Arcs[1].Duration.Name
		testkit.Mean(t, "the re-estimate of the second arc", rows.Estimates.Get(secondArc+".mean"), 2)
	}
}

func TestCycleIsNamed(t *testing.T) {
	for arcs, want := range map[string]string{"ab bc cd db": "b -> c -> d -> b", "aa": "a -> a"} {
		if err := network(arcs).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want %s", err, want)
		}
	}
}
