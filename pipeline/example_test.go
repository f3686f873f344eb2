package pipeline_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// A stage of one's own takes an input, and the second run finds it in the cache.
// An exponential with the mean 2 exceeds 2 with the chance 1 / e.
func Example() {
	type args struct {
		Of    models.Input `plumb:"of,required,ref" help:"A distribution, stated or fitted."`
		Above float64      `plumb:"above" default:"0" help:"The limit."`
	}
	type result struct {
		Chance float64 `plumb:"chance" help:"The chance that a draw is above the limit."`
	}
	tail := pipeline.Stage[args, result]{
		Name: "tail", Help: "Gives the chance of a large draw.", Version: 1,
		Run: func(c *pipeline.Context, a *args) (result, error) {
			law, err := a.Of.Distribution()
			if err != nil {
				return result{}, c.Errorf("of", "%w", err)
			}
			return result{law.Survival(a.Above)}, nil
		},
	}

	dir, err := os.MkdirTemp("", "plumb")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	err = os.WriteFile(filepath.Join(dir, "main.hcl"), []byte(`
		input "service" {
		  family = "exponential"
		  mean   = 2
		}
		stage "tail" "long" {
		  of    = input.service
		  above = 2
		}
		output "chance" { value = stage.long.chance }`), 0o666)
	if err != nil {
		panic(err)
	}

	experiment, err := pipeline.Load(pipeline.Source{Path: dir}, append(stages.All(), tail))
	if err != nil {
		panic(err)
	}
	for range 2 {
		report, err := experiment.Run(context.Background(), pipeline.Options{})
		if err != nil {
			panic(err)
		}
		fmt.Printf("%s: %.4f\n", report.Stages[0].Status, report.Outputs.Get("chance"))
	}
	// Output:
	// ran: 0.3679
	// cached: 0.3679
}

func ExampleCheckTypes() {
	type args struct {
		Size int `plumb:"size" min:"1" default:"0"`
	}
	run := func(_ *pipeline.Context, a *args) (args, error) { return *a, nil }
	fmt.Println(pipeline.CheckTypes([]pipeline.Type{pipeline.Stage[args, args]{Name: "echo", Run: run}}))
	// Output:
	// Error: Invalid declaration
	//
	// In this program's stage type "echo", the field Size has a wrong default: size must be at least 1, not 0.
}
