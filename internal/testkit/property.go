package testkit

import (
	"flag"
	"os"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// Property runs a property test. By default it tries the same 300 cases every time, so that a run can be repeated.
//
// To search further, ask for more cases and for the seed 0, which means a random one:
//
//	RAPID_SEED=0 RAPID_CHECKS=10000 go test -count=1 ./results/...
//
// A failure prints the seed that repeats it. The flags -rapid.seed and -rapid.checks work too, but only in packages
// whose tests link rapid.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if err := setRapidDefaults(); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, property)
}

// setRapidDefaults sets each of rapid's options that neither a flag nor the environment has set.
var setRapidDefaults = sync.OnceValue(func() error {
	defaults := map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"}
	flag.Visit(func(given *flag.Flag) { delete(defaults, given.Name) })
	for name, value := range defaults {
		variable := strings.ToUpper(strings.ReplaceAll(name, ".", "_"))
		if os.Getenv(variable) != "" {
			continue
		}
		if err := flag.Set(name, value); err != nil {
			return err
		}
	}
	return nil
})
