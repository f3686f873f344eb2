package pipeline

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

type readerArgs struct {
	Path    *Glob    `plumb:"path"`
	Sources Files    `plumb:"sources"`
	Command *Command `plumb:"command"`
}

// waysToName returns arguments, each of which gives a stage or its program a file to read.
func waysToName(file string) []string {
	top, _, _ := strings.Cut(file, "/")
	var ways []string
	for _, pattern := range []string{file, top, top + "/", path.Dir(file) + "/*", top + "/**/*.txt", "**.txt", "**"} {
		ways = append(ways, fmt.Sprintf("path = %q", pattern), fmt.Sprintf("sources = [%q]", pattern))
	}
	for _, word := range []string{"%s", "./%s", "--rates=%s", "-r=other,%s", "@%s", "sort < '%s' | head"} {
		ways = append(ways, fmt.Sprintf(`command = ["program", %q]`, fmt.Sprintf(word, file)))
	}
	return ways
}

// However a stage comes by a file, alone or in a study, editing the file reruns it.
func TestEditOfAnyFileThatIsReadReruns(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	reader := Stage[readerArgs, drawResult]{
		Name: "reader",
		Run:  func(*Context, *readerArgs) (drawResult, error) { return drawResult{}, nil },
	}
	status := func(w *workspace) Status {
		e := testkit.Must(Load(Source{Path: w.dir}, []Type{reader}))
		return testkit.Must(e.Run(t.Context(), Options{Cache: w.path("cache")})).Stages[0].Status
	}
	for i := range waysToName("") {
		file := "data/" + strings.Repeat("deeper/", random.IntN(3)) + "a.txt"
		source := fmt.Sprintf("stage \"reader\" \"r\" {\n%s\n}", waysToName(file)[i])
		inStudy := fmt.Sprintf("study \"s\" {\nrepeat = 2\n%s\nrecord = { u = stage.r.u }\n}", source)
		for _, source := range []string{source, inStudy} {
			w := newWorkspace(t, source)
			w.write("data/deeper/b.txt", "b")
			w.write(file, "before")
			got := []Status{status(w), status(w)}
			before := testkit.Must(os.Stat(w.path(file))).ModTime()
			w.write(file, "edited") // with the same size and time
			if err := os.Chtimes(w.path(file), before, before); err != nil {
				t.Fatal(err)
			}
			if got = append(got, status(w)); fmt.Sprint(got) != "[ran cached ran]" {
				t.Errorf("two runs, an edit of %s and a third run give %v for\n%s", file, got, source)
			}
		}
	}
}

func TestANewVersionOfInputRerunsAStudy(t *testing.T) {
	type built struct {
		Version int `plumb:"version"`
	}
	w := newWorkspace(t, `
study "s" {
  repeat = 2
  input "x" {}
  record = { x = input.x.version }
}
output "x" { value = study.s.cases[0].x.mean }`)
	for _, version := range []int{0, 1} {
		build := func(*Checker, *struct{}) built { return built{Version: version} }
		input := Input[struct{}, built]{Version: version, Build: build}
		e := testkit.Must(Load(Source{Path: w.dir}, []Type{input}))
		w.expect(testkit.Must(e.Run(t.Context(), Options{})), fmt.Sprint("s ran; x ", version))
	}
}
