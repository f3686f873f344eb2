package zone

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestTheMachinesRulesAreIgnored(t *testing.T) {
	dir := t.TempDir()
	chicago := testkit.Must(fs.ReadFile(testkit.Must(openDatabase()), "America/Chicago"))
	for _, name := range []string{"Japan", "Nowhere"} {
		if err := os.WriteFile(filepath.Join(dir, name), chicago, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("ZONEINFO", dir)
	for name, hours := range map[string]int{"Japan": 9, "america/new_york": -4, "posix/Europe/London": 1, "UTC": 0} {
		_, offset := time.Date(2026, time.July, 1, 0, 0, 0, 0, testkit.Must(Load(name))).Zone()
		if offset != 3600*hours {
			t.Errorf("%s is %d seconds east of UTC, want %d hours", name, offset, hours)
		}
	}
	for _, name := range []string{"Nowhere", "", "Local", "localtime", "Europe", "../UTC"} {
		if _, err := Load(name); err == nil {
			t.Errorf("%q is taken for a time zone", name)
		}
	}
}

func TestNewRulesComeWithNewVersions(t *testing.T) {
	const want = "8f55634d05f8bca1f7bc7c69c5933428c69357e0bdf565e5ba224e3f88ff12e8"
	if got := fmt.Sprintf("%x", sha256.Sum256([]byte(database))); got != want {
		t.Errorf("the rules have changed; raise the Version of each stage that uses time zones, then record %s", got)
	}
}
