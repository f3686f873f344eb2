package stages

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// A fingerprint stands for a stage's result. Its numbers are summed and not
// hashed, because their last bits differ between processors.
type fingerprint struct {
	// Recipe lists the versions of the types that led to the result, and a checksum of their blocks.
	Recipe string
	// Text is a checksum of the values and tables without their numbers.
	Text uint32
	// Wording is a checksum of the finding, the warnings and the figures without their numbers.
	Wording uint32
	// Sums has a weighted sum of the numbers in each part of the result: the
	// values, the p-values, each table, the figures and the sentences.
	Sums map[string]float64
}

// sumTolerance is how far a sum may move. Each number enters its sum as a
// logarithm, so this is about the relative change that one number may make.
const sumTolerance = 1e-6

// roundingError is the size below which a number is taken for what is left of zero after rounding.
const roundingError = 1e-9

var numberPattern = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]?\d+)?`)

// weightedSum adds the signed logarithms of the numbers in a text. Numbers well
// under floor count as zero. Each place has its own weight, so order matters.
func weightedSum(text string, floor float64) float64 {
	sum := 0.0
	for i, digits := range numberPattern.FindAllString(text, -1) {
		x := testkit.Must(strconv.ParseFloat(digits, 64))
		weight := 1.5 + math.Sin(float64(i+1))/2
		sum += weight * math.Asinh(x/floor)
	}
	return math.Round(sum*1e8) / 1e8
}

func checksumOfWords(text string) uint32 {
	return crc32.ChecksumIEEE([]byte(numberPattern.ReplaceAllString(text, "0")))
}

// pValuePattern finds the p-values in JSON. They are never rounding errors, however small.
var pValuePattern = regexp.MustCompile(`"\w*p_value":[^,}]*`)

func newFingerprint(values, sentences, figures string, tables map[string]string) fingerprint {
	f := fingerprint{Sums: map[string]float64{}}
	add := func(part, text string, floor float64) {
		if sum := weightedSum(text, floor); sum != 0 {
			f.Sums[part] = sum
		}
	}
	add("values", values, roundingError)
	add("p-values", strings.Join(pValuePattern.FindAllString(values, -1), " "), 1e-300)
	add("sentences", sentences, roundingError)
	add("figures", figures, roundingError)
	text := values
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		add("table "+name, tables[name], roundingError)
		text += name + tables[name]
	}
	f.Text = checksumOfWords(text)
	f.Wording = checksumOfWords(sentences + figures)
	return f
}

func fingerprintOf(t *testing.T, result *pipeline.Result) fingerprint {
	tables := map[string]string{}
	for _, name := range result.Tables {
		tables[name] = tableAsCSV(t, result, name)
	}
	values := string(testkit.Must(json.Marshal(result.Values)))
	sentences := string(testkit.Must(json.Marshal([]any{result.Finding, result.Warnings})))
	return newFingerprint(values, sentences, fmt.Sprint(result.Figures), tables)
}

// changedParts names the parts in which two fingerprints differ, wording aside.
func (f fingerprint) changedParts(other fingerprint) []string {
	var changed []string
	if f.Text != other.Text {
		changed = append(changed, "names or text")
	}
	parts := maps.Clone(f.Sums)
	maps.Copy(parts, other.Sums)
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		if !(math.Abs(f.Sums[part]-other.Sums[part]) < sumTolerance) {
			changed = append(changed, part)
		}
	}
	return changed
}

func TestFingerprintSeesSmallNumbersAndIgnoresLastBits(t *testing.T) {
	const values = `{"mean":1234.5,"variance":2e-8,"p_value":3e-40,"residual":1e-17,"family":"gamma"}`
	for _, c := range []struct{ old, new, want string }{
		{"1234.5", "1234.5000000000002", ""},
		{"1e-17", "-2e-17", ""},
		{"1234.5", "1234.51", "values"},
		{"1234.5", "-1234.5", "values"},
		{"2e-8", "2.001e-8", "values"},
		{"3e-40", "3.001e-40", "p-values"},
		{"gamma", "weibull", "names or text"},
	} {
		before := newFingerprint(values, "", "", nil)
		after := newFingerprint(strings.Replace(values, c.old, c.new, 1), "", "", nil)
		if got := strings.Join(before.changedParts(after), ", "); got != c.want {
			t.Errorf("from %s to %s, the changed parts are %q, want %q", c.old, c.new, got, c.want)
		}
	}
}
