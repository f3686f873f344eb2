package cli

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestExperimentsInTheRepositoryAreFormatted(t *testing.T) {
	t.Chdir(testkit.Root())
	var paths []string
	for _, root := range []string{"experiments", "cmd"} {
		noError(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
			if filepath.Ext(path) == ".hcl" {
				paths = append(paths, path)
			}
			return err
		}))
	}
	if !slices.Contains(paths, filepath.FromSlash("experiments/call-center/main.hcl")) {
		t.Fatalf("the experiments are %v", paths)
	}
	mustRun(t, append([]string{"fmt", "--check"}, paths...)...)
}

// However a formatted file is respaced, formatting restores it, with its line endings and byte-order mark.
func TestFormattingUndoesAnyRespacing(t *testing.T) {
	// Each ~ marks a place where the amount of space is free.
	const template = "# two  spaces\n" +
		"locals {\n" +
		"~a~   =~[1,~-2,~n~-~1,~n-1]~# why\n" +
		"~long~=~\"x  =  ${y}\"\n" +
		"\n" +
		"~text~=~<<-END\n" +
		"\t kept   = as is \n" +
		"   END\n" +
		"}\n"
	formatted := strings.NewReplacer("\n~", "\n  ", "~", " ").Replace(template)
	gap := regexp.MustCompile("~")
	path := filepath.Join(t.TempDir(), "main.hcl")
	testkit.Property(t, func(r *rapid.T) {
		mark := rapid.SampledFrom([]string{"", "\uFEFF"}).Draw(r, "mark")
		newline := rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(r, "newline")
		encode := func(s string) string { return mark + strings.ReplaceAll(s, "\n", newline) }
		respaced := gap.ReplaceAllStringFunc(template, func(string) string {
			return rapid.StringMatching("[ \t]{1,4}").Draw(r, "gap")
		})
		mustRun(t, "fmt", writeFile(t, path, encode(respaced)))
		if got, want := readFile(path), encode(formatted); got != want {
			r.Fatalf("got %q, want %q", got, want)
		}
	})
}

func TestFormattingRefusesBadFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "main.hcl")
	deepList := strings.Repeat("[\n", 400) + strings.Repeat("1,\n", 11_000) + strings.Repeat("]\n", 400)
	for want, source := range map[string]string{
		"is in UTF-16":      "\xff\xfea\x00=\x001\x00",
		"Nested too deeply": "a=" + strings.Repeat("[", 100_000),
		"In a Windows path": `a="C:\data"`,
		"would change how":  "a=x.0 .1\n",
		"would grow":        "a=" + deepList,
	} {
		status, _, stderr := runInProcess(t, "fmt", writeFile(t, path, source))
		if status != exitInvalid || !strings.Contains(stderr, want) {
			t.Errorf("%s: status %d, %.300s", want, status, stderr)
		}
		if readFile(path) != source {
			t.Errorf("%s: the file was changed", want)
		}
	}
}
