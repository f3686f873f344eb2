package cli_test

import (
	"math"

	"github.com/plumbsim/plumb/cmd/cli"
	"github.com/plumbsim/plumb/pipeline"
)

// This program is plumb with one more type of stage. The folder testdata/outside
// has a larger one, with a model of its own.
func ExampleMain() {
	type args struct {
		Load float64 `plumb:"load,required" above:"0" help:"The arrival rate times the mean service time."`
	}
	type result struct {
		Servers int `plumb:"servers" help:"The load plus its square root, rounded up."`
	}
	cli.Main(pipeline.Stage[args, result]{
		Name:    "staffing",
		Help:    "Applies the square-root rule.",
		Version: 1,
		Run: func(_ *pipeline.Context, a *args) (result, error) {
			return result{Servers: int(math.Ceil(a.Load + math.Sqrt(a.Load)))}, nil
		},
	})
}
