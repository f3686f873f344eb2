package daily

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
)

const (
	logs       = 2000
	daysPerLog = 30
)

// A levelFunc gives the level of each day of a log in turn.
type levelFunc func(day int, random *rand.Rand) float64

// kindFrequencies returns how often each kind is found in logs whose counts are Poisson around 400 times a level.
func kindFrequencies(level levelFunc) (found [4]float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for range logs {
		days := make([]Day, daysPerLog)
		names := make([]string, daysPerLog)
		counts := make([]float64, daysPerLog)
		for day := range days {
			counts[day] = distuv.Poisson{Lambda: 400 * level(day, random), Src: random}.Rand()
			names[day] = time.Date(2026, time.March, 2+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		}
		for day, count := range counts {
			days[day] = Day{Count: count, Expected: stat.Describe(counts).Mean}
		}
		found[Examine(days, names).Kind] += 1.0 / logs
	}
	return found
}

func TestDaysThatAreAlikeSeldomShowAPattern(t *testing.T) {
	limit := 2*changeSize + dependenceSize*dispersionSize
	limit += testkit.Sigmas * math.Sqrt(limit/logs)
	for name, level := range map[string]levelFunc{
		"equal days":      func(int, *rand.Rand) float64 { return 1 },
		"a weekly rhythm": func(day int, _ *rand.Rand) float64 { return 1 - 0.05*float64(day%7) },
	} {
		if found := kindFrequencies(level); 1-found[Alike] > limit {
			t.Errorf("with %s the kinds are found in %v of the logs", name, found)
		}
	}
}

func TestPatternsAreFound(t *testing.T) {
	last := 0.0
	for kind, level := range map[Kind]levelFunc{
		Trend: func(day int, _ *rand.Rand) float64 { return 1 + 0.03*float64(day) },
		Shift: func(day int, _ *rand.Rand) float64 { return 1 + 0.3*float64(day/21) },
		Dependent: func(_ int, random *rand.Rand) float64 {
			last = 0.7*last + 0.1*random.NormFloat64()
			return math.Exp(last)
		},
	} {
		found := kindFrequencies(level)
		// A run of busy days can pass for a shift, which is a warning too.
		misnamed := kind != Dependent && found[kind] < 0.9
		if found[Alike] > 0.1 || misnamed {
			t.Errorf("for kind %d the kinds are found in %v of the logs", kind, found)
		}
	}
}

func TestShiftWorkedByHand(t *testing.T) {
	p := Change([]float64{1, 1.1, 0.9, 1, 2, 2.1, 1.9}, 0.01)
	if p.Kind != Shift || p.At != 4 || math.Abs(p.Before-1)+math.Abs(p.After-2) > 1e-12 {
		t.Errorf("the pattern is %+v", p)
	}
	if p := Change(make([]float64, 10), 0.01); p.Kind != Alike {
		t.Errorf("equal values have the pattern %+v", p)
	}
}
