package testkit

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// Property runs a property test from a fixed seed, so that a run can be
// repeated. The flag -rapid.seed chooses another.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"} {
			if err := flag.Set(name, value); err != nil {
				t.Fatal(err)
			}
		}
	}
	rapid.Check(t, property)
}
