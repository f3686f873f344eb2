package wording

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline"
)

// Unwatched returns a warning for each file or folder that a block mentions, and whose edits would not rerun it.
// It passes over a path that is or holds one of the declared files. kind is "model" or "stage".
func Unwatched(paths []string, declared []pipeline.File, kind string) (warnings []string) {
	for _, path := range paths {
		isWithin := func(file pipeline.File) bool {
			rest, err := filepath.Rel(disk.RealPath(path), disk.RealPath(file.Path()))
			return file.Path() != "" && err == nil && filepath.IsLocal(rest)
		}
		if slices.ContainsFunc(declared, isWithin) {
			continue
		}
		what := "a file that the program writes"
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			what = "a very large folder or one that the program writes"
		}
		warnings = append(warnings, fmt.Sprintf("%s seems to be %s, so editing it does not rerun the %s; "+
			"if the program reads it, list it in sources", disk.ShortPath(path), what, kind))
	}
	return warnings
}
