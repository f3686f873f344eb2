package stages

import (
	"fmt"
	"os"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// BenchmarkTrivialStages is for profiling what a stage costs besides its own work. "make bench" has the figures.
func BenchmarkTrivialStages(b *testing.B) {
	source := []byte(`
		input "x" {
		  family = "exponential"
		  rate   = 1
		}`)
	for i := range 1000 {
		source = fmt.Appendf(source, `
			stage "sample" "s%d" {
			  from = input.x
			  size = 1
			}`, i)
	}
	path := b.TempDir() + "/main.hcl"
	if err := os.WriteFile(path, source, 0o666); err != nil {
		b.Fatal(err)
	}
	run := func(options pipeline.Options) {
		e := testkit.Must(pipeline.Load(pipeline.Source{Path: path}, All()))
		if problems := testkit.Must(e.Run(b.Context(), options)).Problems; problems != nil {
			b.Fatal(problems)
		}
	}
	b.Run("cold", func(b *testing.B) {
		for b.Loop() {
			run(pipeline.Options{Cache: b.TempDir(), Out: b.TempDir(), Threads: 1})
		}
	})
	b.Run("cached", func(b *testing.B) {
		run(pipeline.Options{})
		for b.Loop() {
			run(pipeline.Options{Threads: 1})
		}
	})
}
