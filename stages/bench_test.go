package stages

import (
	"fmt"
	"os"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// For profiles of what a stage costs besides its own work. "make bench" has the figures.
func BenchmarkTrivialStages(b *testing.B) {
	source := []byte("input \"x\" {\n family = \"exponential\"\n rate = 1\n}\n")
	for i := range 1000 {
		source = fmt.Appendf(source, "stage \"sample\" \"s%d\" {\n from = input.x\n size = 1\n}\n", i)
	}
	path := b.TempDir() + "/main.hcl"
	if err := os.WriteFile(path, source, 0o666); err != nil {
		b.Fatal(err)
	}
	run := func(options pipeline.Options) {
		testkit.Must(testkit.Must(pipeline.Load(pipeline.Source{Path: path}, All())).Run(b.Context(), options))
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
