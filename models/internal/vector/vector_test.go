package vector

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// Packages inverse and queue compare the assembly with its portable counterparts.

func TestEnvironmentForcesThePortableCode(t *testing.T) {
	for value, want := range map[string]Level{"": Supported(), "0": Supported(), "1": Portable, "true": Portable} {
		if got := chooseLevel(value); got != want {
			t.Errorf("with PLUMB_PORTABLE=%q the level is %d, want %d", value, got, want)
		}
	}
}

// When avo runs out of registers, it takes those that only AVX-512 has. A processor that has them would not notice.
func TestAVX2CodeUsesOnlyItsOwnRegisters(t *testing.T) {
	foreign := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K\d)\b`)
	checked := 0
	for function := range strings.SplitSeq(string(testkit.Must(os.ReadFile("kernels_amd64.s"))), "TEXT ·") {
		name, body, _ := strings.Cut(function, "(SB)")
		if !strings.HasSuffix(name, "AVX2") {
			continue
		}
		checked++
		if register := foreign.FindString(body); register != "" {
			t.Errorf("%s uses %s", name, register)
		}
	}
	if checked != 2 {
		t.Errorf("%d functions have AVX2 in their name, want 2", checked)
	}
}
