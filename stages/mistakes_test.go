package stages

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

func mistakeFiles(t testing.TB) []string {
	paths := testkit.Must(filepath.Glob("testdata/mistakes/*.hcl"))
	if len(paths) == 0 {
		t.Fatal("testdata/mistakes has no files")
	}
	return paths
}

// Each file states its own errors, in comments "# error: text" on the faulty
// lines. Loading it must report them all at once, and nothing else.
func TestMistakes(t *testing.T) {
	for _, path := range mistakeFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var problems pipeline.Problems
			if _, err := pipeline.Load(pipeline.Source{Path: path}, All()); !errors.As(err, &problems) {
				t.Fatalf("error = %v", err)
			}
			for i, line := range strings.Split(readFile(path), "\n") {
				for _, want := range strings.Split(line, "# error: ")[1:] {
					found := slices.IndexFunc(problems, func(p pipeline.Problem) bool {
						showsLine := p.File == path && p.Line == i+1 && strings.Contains(p.String(), line)
						return showsLine && strings.Contains(p.Detail, strings.TrimSpace(want))
					})
					if found < 0 {
						t.Errorf("line %d: no error %q", i+1, want)
					} else {
						problems = slices.Delete(problems, found, found+1)
					}
				}
			}
			for _, p := range problems {
				t.Errorf("line %d: unexpected error: %s", p.Line, p.Detail)
			}
		})
	}
}

func FuzzLoad(f *testing.F) {
	for _, path := range append(mistakeFiles(f), "testdata/chain.hcl") {
		f.Add([]byte(readFile(path)))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		w := newWorkspace(t, string(source))
		_, err := pipeline.Load(pipeline.Source{Path: w.dir}, All())
		if err != nil && strings.Contains(err.Error(), "Fault in plumb") {
			t.Error(err)
		}
	})
}
