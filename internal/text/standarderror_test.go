package text

import (
	"slices"
	"testing"
)

func TestStandardErrorNames(t *testing.T) {
	for name, want := range map[string][]string{
		"power":    {"power_se"},
		"mean":     {"mean_se", "se"},
		"estimate": {"estimate_se", "se"},
	} {
		if got := StandardErrorNames(name); !slices.Equal(got, want) {
			t.Errorf("StandardErrorNames(%q) = %q, want %q", name, got, want)
		}
		if got, ok := CutStandardError(want[0]); got != name || !ok {
			t.Errorf("CutStandardError(%q) = %q, %t, want %q, true", want[0], got, ok, name)
		}
	}
	for _, name := range []string{"se", "response"} {
		if got, ok := CutStandardError(name); got != name || ok {
			t.Errorf("CutStandardError(%q) = %q, %t, want %q, false", name, got, ok, name)
		}
	}
}
