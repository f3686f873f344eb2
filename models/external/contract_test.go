package external

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/internal/modeltest"
)

// workerArgument makes the test binary act as a worker.
const workerArgument = "act-as-worker"

func TestMain(m *testing.M) {
	if len(os.Args) != 2 || os.Args[1] != workerArgument {
		m.Run()
		return
	}
	if err := serve(os.Stdin, os.Stdout); !errors.Is(err, io.EOF) {
		log.Fatal(err)
	}
}

// serve answers requests until its input ends. A replication draws once from the input job,
// and its responses depend on everything else in the request that belongs to its seed.
func serve(in io.Reader, out io.Writer) error {
	type object = map[string]any
	decoder := json.NewDecoder(in)
	for {
		var r request
		if err := decoder.Decode(&r); err != nil {
			return err
		}
		var inputs map[string]struct {
			Mean   float64
			Values []float64
		}
		if err := json.Unmarshal(r.Inputs, &inputs); err != nil {
			return err
		}
		var responses, estimates []object
		for i, seed := range r.Seeds {
			stream := models.Stream(seed)
			draw := -inputs["job"].Mean * math.Log(stream.Uniform(0))
			if values := inputs["job"].Values; values != nil {
				draw = values[stream.Index(0, len(values))]
			}
			response := object{"draw": draw}
			if r.Replays != nil {
				response["sum_of_arrivals"] = floats.Sum(r.Replays[i]["arrivals"])
			}
			if r.Observations > 0 {
				response["series"] = floats.Span(make([]float64, r.Observations), r.Starts[i], draw)
			}
			responses = append(responses, response)
			if r.Estimate != nil {
				estimates = append(estimates, object{"job": object{"mean": draw, "draws": 1}})
			}
		}
		answer := object{"id": r.ID, "responses": responses, "estimates": estimates}
		if err := json.NewEncoder(out).Encode(answer); err != nil {
			return err
		}
	}
}

func TestModelContract(t *testing.T) {
	days := models.Input{
		Family: models.Replayed,
		Log: &models.Log{
			Edges:   []float64{0, 10},
			Counts:  []float64{3, 5},
			Windows: []models.Window{{Period: 0, To: 10}, {Period: 1, To: 10}},
		},
		Replay: &models.Replay{Scale: 1},
	}
	for name, model := range map[string]Model{
		"replayed days": {
			In:      models.Inputs{{Name: "arrivals", Input: days}, {Name: "job", Input: job}},
			Periods: 2,
		},
		"a series with declared responses": {
			In:     models.Inputs{{Name: "job", Input: job}},
			Out:    []string{"draw"},
			Units:  map[string]string{"draw": "m"},
			Warmup: 2,
			Length: 6,
			Start:  &models.Start{From: &job},
		},
	} {
		t.Run(name, func(t *testing.T) {
			pool := &Pool{Command: []string{testkit.Must(os.Executable()), workerArgument}}
			t.Cleanup(func() {
				if err := pool.Close(); err != nil {
					t.Error(err)
				}
			})
			modeltest.Run(context.WithValue(t.Context(), model.Program, pool), t, model)
		})
	}
}
