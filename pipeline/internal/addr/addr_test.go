package addr

import (
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

var (
	base  = Address{Kind: Stage, Name: "base"}
	north = Address{Kind: Module, Name: "site"}.WithKey("north")
	busy  = Address{Parent: &north, Kind: Stage, Name: "base"}.WithKey("busy")
)

func TestTheFormsOfAnAddress(t *testing.T) {
	for _, c := range []struct {
		address             Address
		full, short, folder string
	}{
		{base, "stage.base", "base", "base"},
		{base.WithKey("0.5"), `stage.base["0.5"]`, `base["0.5"]`, "base@0.5"},
		{busy, `module.site["north"].stage.base["busy"]`, `site["north"].base["busy"]`, "site@north+base@busy"},
		// The digest is the start of the SHA-256 of the empty string.
		{base.WithKey(""), `stage.base[""]`, `base[""]`, "base@~e3b0c44298fc"},
	} {
		if got := c.address.String(); got != c.full {
			t.Errorf("String() = %s, want %s", got, c.full)
		}
		if got := c.address.Short(); got != c.short {
			t.Errorf("Short() = %s, want %s", got, c.short)
		}
		if got := c.address.Folder(); got != c.folder {
			t.Errorf("Folder() = %s, want %s", got, c.folder)
		}
	}
}

// awkwardKey draws keys that differ in little, and that mean something to a file system, a shell or a pattern.
var awkwardKey = rapid.Custom(func(t *rapid.T) string {
	pieces := []string{
		"a", "A", "ß", "SS", "é", "ａ", ".", "..", "/", `\`, "@", "+", "~", `"`, "]", "[", " ", "\n", "\u202e", "*",
		strings.Repeat("long", 60),
	}
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 3).Draw(t, "pieces"), "")
})

func drawAddress(t *rapid.T) Address {
	module := Address{Kind: Module, Name: strings.Repeat("m", rapid.SampledFrom([]int{1, MaxName}).Draw(t, "length"))}
	module = module.WithKey(awkwardKey.Draw(t, "module's key"))
	return Address{Parent: &module, Kind: Stage, Name: "s"}.WithKey(awkwardKey.Draw(t, "stage's key"))
}

func TestFoldersNeitherEscapeNorCollide(t *testing.T) {
	owners := map[string]string{}
	testkit.Property(t, func(t *rapid.T) {
		address := drawAddress(t)
		folder := address.Folder()
		unsafe := strings.ContainsAny(folder, `/\:*?"<>| `+"\n") || strings.HasSuffix(folder, ".")
		if unsafe || !filepath.IsLocal(folder) || len(folder) > MaxName {
			t.Fatalf("%s has the folder %q", address, folder)
		}
		if owner, taken := owners[Fold(folder)]; taken && owner != address.String() {
			t.Fatalf("%s and %s share the folder %q", owner, address, folder)
		}
		owners[Fold(folder)] = address.String()
	})
}

func TestAnAddressMatchesAsItIsPrinted(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		address := drawAddress(t)
		for _, text := range []string{address.String(), address.Short()} {
			pattern := Parse(text + ".table")
			if pattern.Match(address) != len(pattern)-1 || pattern.Match(address.WithKey("other")) != 0 {
				t.Fatalf("%s does not match that address alone", text)
			}
		}
	})
}

func TestPatterns(t *testing.T) {
	calledStage := Address{Kind: Stage, Name: "stage"}
	for _, c := range []struct {
		pattern  string
		address  Address
		segments int
	}{
		{"base", base, 1},
		{"stage.base.replications", base, 2},
		{"study.base", base, 2},
		{"base[busy]", base, 0},
		{"base", busy, 0},
		{"site[north].base[busy]", busy, 2},
		{"site.base", busy, 2},
		{"module.site.base", busy, 3},
		{"site[south].base", busy, 0},
		{"site[north.base", busy, 0},
		{"site[north]x.base", busy, 0},
		{"stage", calledStage, 1},
		{"stage.rows", calledStage, 1},
		{"stage.stage", calledStage, 2},
		{"", base, 0},
	} {
		if got := Parse(c.pattern).Match(c.address); got != c.segments {
			t.Errorf("%s matches %s in %d segments, want %d", c.pattern, c.address, got, c.segments)
		}
	}
	for pattern, want := range map[string]bool{"site": true, `module.site["north"]`: true, "site[south]": false} {
		if got := Parse(pattern).MatchModule(busy); got != want {
			t.Errorf("%s as a module of %s = %t, want %t", pattern, busy, got, want)
		}
	}
}
