package cli

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestTheRepositorysExperimentsAreFormatted(t *testing.T) {
	t.Chdir(testkit.Root())
	var paths []string
	for _, root := range []string{"experiments", "cmd"} {
		err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
			if filepath.Ext(path) == ".hcl" {
				paths = append(paths, path)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Contains(paths, filepath.FromSlash("experiments/call-center/main.hcl")) {
		t.Fatalf("the experiments are %v", paths)
	}
	var output strings.Builder
	if (&app{stdout: &output, stderr: &output}).execute(t.Context(), append([]string{"fmt", "--check"}, paths...)) != exitOK {
		t.Error(output.String())
	}
}

// However a tidy file is respaced, formatting restores it, with its line endings and byte-order mark.
func TestFormattingUndoesAnyRespacing(t *testing.T) {
	const tidy = "# two  spaces\nlocals {\n~a~   =~[1,~-2,~n~-~1,~n-1]~# why\n~long~=~\"x  =  ${y}\"\n\n~text~=~<<-END\n\t kept   = as is \n   END\n}\n"
	gap, path := regexp.MustCompile("~"), filepath.Join(t.TempDir(), "main.hcl")
	testkit.Property(t, func(r *rapid.T) {
		mark, newline := rapid.SampledFrom([]string{"", "\uFEFF"}).Draw(r, "mark"), rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(r, "newline")
		dress := func(s string) string { return mark + strings.ReplaceAll(s, "\n", newline) }
		messy := gap.ReplaceAllStringFunc(tidy, func(string) string { return rapid.StringMatching("[ \t]{1,4}").Draw(r, "gap") })
		if err := os.WriteFile(path, []byte(dress(messy)), 0o666); err != nil {
			r.Fatal(err)
		}
		execute(t, "fmt", path)
		want := dress(strings.NewReplacer("\n~", "\n  ", "~", " ").Replace(tidy))
		if got := string(testkit.Must(os.ReadFile(path))); got != want {
			r.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestFormatHasTheLoadersGuards(t *testing.T) {
	path := filepath.Join(t.TempDir(), "main.hcl")
	for want, source := range map[string]string{
		"is in UTF-16":      "\xff\xfea\x00=\x001\x00",
		"Nested too deeply": "a=" + strings.Repeat("[", 100_000),
		"In a Windows path": `a="C:\data"`,
		"would change how":  "a=x.0 .1\n",
		"would grow":        "a=" + strings.Repeat("[\n", 400) + strings.Repeat("1,\n", 11_000) + strings.Repeat("]\n", 400),
	} {
		if err := os.WriteFile(path, []byte(source), 0o666); err != nil {
			t.Fatal(err)
		}
		var output strings.Builder
		status := (&app{stdout: &output, stderr: &output}).execute(t.Context(), []string{"fmt", path})
		if status != exitInvalid || !strings.Contains(output.String(), want) || string(testkit.Must(os.ReadFile(path))) != source {
			t.Errorf("%s: status %d, %.300s", want, status, output.String())
		}
	}
}
