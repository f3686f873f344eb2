package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// A Chunk is successive repeats of one case. It is stored under the names of its fields, which therefore cannot change.
type Chunk struct {
	// Recorded has the values by name, and then by repeat. NaN stands for null, and for a repeat that failed.
	Recorded [][]float64
	Failures []Failure
	Warnings []WarningTally
}

// A Failure is a repeat that failed. Repeats count from 0.
type Failure struct {
	Repeat int
	Cause  string
}

// A WarningTally lists the repeats in which a stage gave one kind of warning.
type WarningTally struct {
	Stage, Kind string
	// Text is that of the first warning.
	Text    string
	Repeats []int
}

// A Warning is one that a stage gave in a repeat.
type Warning struct {
	Stage, Kind, Text string
}

// NewChunk returns a chunk with room for a number of repeats.
func (p *Plan) NewChunk(repeats int) *Chunk {
	c := new(Chunk)
	for range p.Recorded {
		c.Recorded = append(c.Recorded, make([]float64, repeats))
	}
	return c
}

// Holds reports whether the chunk has count repeats.
func (c Chunk) Holds(count int) bool {
	return !slices.ContainsFunc(c.Recorded, func(values []float64) bool { return len(values) != count })
}

// Append adds a repeat that follows the others. If failure is not nil, recorded is not used.
func (c *Chunk) Append(repeat int, recorded []float64, warnings []Warning, failure error) {
	if failure != nil {
		c.Failures = append(c.Failures, Failure{Repeat: repeat, Cause: failure.Error()})
		recorded = slices.Repeat([]float64{math.NaN()}, len(c.Recorded))
	}
	for i, value := range recorded {
		c.Recorded[i] = append(c.Recorded[i], value)
	}
	for _, w := range warnings {
		i := slices.IndexFunc(c.Warnings, func(t WarningTally) bool { return t.Stage == w.Stage && t.Kind == w.Kind })
		if i < 0 {
			first := WarningTally{Stage: w.Stage, Kind: w.Kind, Text: w.Text, Repeats: []int{repeat}}
			c.Warnings = append(c.Warnings, first)
			continue
		}
		if tally := &c.Warnings[i]; tally.Repeats[len(tally.Repeats)-1] != repeat {
			tally.Repeats = append(tally.Repeats, repeat)
		}
	}
}

// Merge takes into a chunk of all repeats a part of another chunk, whose first repeat is first.
func (c *Chunk) Merge(other Chunk, first int, part work.Range) error {
	end := part.First + part.Count
	outside := func(repeat int) bool { return repeat < part.First || repeat >= end }
	for i, values := range other.Recorded {
		copy(c.Recorded[i][part.First:end], values[part.First-first:])
	}
	for _, failure := range other.Failures {
		if !outside(failure.Repeat) {
			c.Failures = append(c.Failures, failure)
		}
	}
	for _, tally := range other.Warnings {
		tally.Repeats = slices.DeleteFunc(tally.Repeats, outside)
		if len(tally.Repeats) > 0 {
			c.Warnings = append(c.Warnings, tally)
		}
	}
	return nil
}

// Numbers returns the values of one repeat's record, in the order of their names. True is 1, and null is NaN.
func (p *Plan) Numbers(record cty.Value) ([]float64, error) {
	values := eval.Attributes(record)
	numbers := make([]float64, len(p.Recorded))
	for i, name := range p.Recorded {
		switch v, ok := values[name]; {
		case !ok || v.IsNull():
			numbers[i] = math.NaN()
		case v.Type() == cty.Bool && v.True():
			numbers[i] = 1
		case v.Type() == cty.Bool:
			numbers[i] = 0
		case v.Type() == cty.Number && !math.IsInf(eval.Float(v), 0):
			numbers[i] = eval.Float(v)
		default:
			return nil, fmt.Errorf("record: %s is %s, and not a finite number or a boolean", name, eval.Show(v))
		}
	}
	return numbers, nil
}
