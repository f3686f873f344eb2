package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/results"
)

// Result is the result of a study block.
type Result struct {
	Cases    []map[string]summary `plumb:"cases" help:"For each case: its settings, and for each recorded name its mean, se, sd, median and n, the number of repeats in which the name had a value."`
	Repeats  int                  `plumb:"repeats" help:"The number of repeats of all cases together."`
	Failed   int                  `plumb:"failed" help:"The number of repeats that failed."`
	Rows     *results.Table       `plumb:"repeats" help:"A row for each repeat: case, the settings, repeat, failed, and what was recorded, with true as 1."`
	Summary  *results.Table       `plumb:"cases" help:"A row for each case: case, the settings, failed, and for each recorded x its mean as x, with x_se, x_sd, x_median and x_n."`
	Failures *results.Table       `plumb:"failures" help:"A row for each repeat that failed: case, repeat and cause."`
}

// A summary describes one recorded name over the repeats of a case.
type summary struct {
	Mean   float64 `plumb:"mean"`
	SE     float64 `plumb:"se"`
	SD     float64 `plumb:"sd"`
	Median float64 `plumb:"median"`
	N      int     `plumb:"n"`
}

func summarize(values []float64) summary {
	m := stat.Describe(values)
	median := math.NaN()
	if sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN); len(sorted) > 0 {
		slices.Sort(sorted)
		median = (sorted[(m.N-1)/2] + sorted[m.N/2]) / 2
	}
	return summary{Mean: m.Mean, SE: m.SE(), SD: math.Sqrt(m.Variance), Median: median, N: m.N}
}

// cells returns a summary in the order of [summaryColumns].
func (s summary) cells() []float64 { return []float64{s.Mean, s.SE, s.SD, s.Median, float64(s.N)} }

// summaryColumns names the columns that recorded names give to the table of cases.
func summaryColumns(names []string) []string {
	var columns []string
	for _, name := range names {
		columns = append(columns, name, name+"_se", name+"_sd", name+"_median", name+"_n")
	}
	return columns
}

// WithSettings returns a study's value with each case's settings beside its summaries. An outline has
// both as soon as the cases are known, so that a misspelled name is caught early.
func (p *Plan) WithSettings(whole cty.Value, result Result, outline bool) cty.Value {
	if !p.Known {
		return whole
	}
	cases := make([]cty.Value, len(p.Cases))
	for i, c := range p.Cases {
		values := map[string]cty.Value{}
		maps.Copy(values, c.Value.AsValueMap())
		for _, name := range p.Recorded {
			var s summary
			if !outline {
				s = result.Cases[i][name]
			}
			values[name] = eval.Reference{Value: reflect.ValueOf(s), Outline: outline}.HCL()
		}
		cases[i] = cty.ObjectVal(values)
	}
	values := whole.AsValueMap()
	values["cases"] = cty.TupleVal(cases)
	return cty.ObjectVal(values)
}

// A Reporter takes a study's finding and its warnings.
type Reporter interface {
	Findf(format string, args ...any)
	Warnf(kind, format string, args ...any)
}

// Summarize returns the study's result from a chunk for each case, with all of that case's repeats.
// It fails if more than the share maxFailures of a case's repeats have failed.
func (p *Plan) Summarize(all []*Chunk, maxFailures float64, to Reporter) (Result, error) {
	var result Result
	for i, chunk := range all {
		slices.SortFunc(chunk.Failures, func(a, b Failure) int { return a.Repeat - b.Repeat })
		if err := p.checkFailures(i, chunk.Failures, maxFailures); err != nil {
			return Result{}, err
		}
		byName := map[string]summary{}
		for j, name := range p.Recorded {
			byName[name] = summarize(chunk.Recorded[j])
		}
		result.Cases = append(result.Cases, byName)
		result.Repeats += p.Cases[i].Repeats
		result.Failed += len(chunk.Failures)
	}
	result.Rows = p.repeatsTable(all)
	result.Summary = p.casesTable(all, result.Cases)
	result.Failures = p.failuresTable(all)
	p.reportFailures(all, result, to)
	reportWarnings(all, result.Repeats, to)
	return result, nil
}

func (p *Plan) checkFailures(i int, failures []Failure, maxShare float64) error {
	repeats := p.Cases[i].Repeats
	if float64(len(failures)) <= maxShare*float64(repeats) {
		return nil
	}
	first := failures[0]
	return fmt.Errorf("%s of the %s of %s failed, and max_failure_share allows %g. The first was repeat %d: %s",
		text.Int(len(failures)), text.Count(repeats, "repeat"), p.Describe(i), maxShare, first.Repeat+1, first.Cause)
}

func (p *Plan) reportFailures(all []*Chunk, result Result, to Reporter) {
	ran := fmt.Sprintf("Ran %s of %s", text.Count(result.Repeats, "repeat"), text.Count(len(p.Cases), "case"))
	if result.Failed == 0 {
		to.Findf("%s, and none failed", ran)
		return
	}
	to.Findf("%s, and %s failed", ran, text.Int(result.Failed))
	i := slices.IndexFunc(all, func(c *Chunk) bool { return len(c.Failures) > 0 })
	first := all[i].Failures[0]
	to.Warnf("failed_repeat", "%s failed, and the figures leave them out; the table failures lists them. "+
		"The first was repeat %d of %s: %s",
		text.Count(result.Failed, "repeat"), first.Repeat+1, p.Describe(i), first.Cause)
}

// reportWarnings gives one warning for each kind that a stage gave, with the first as an example.
func reportWarnings(all []*Chunk, repeats int, to Reporter) {
	type source struct{ stage, kind string }
	var examples []WarningTally
	counts := map[source]int{}
	for _, chunk := range all {
		slices.SortFunc(chunk.Warnings, func(a, b WarningTally) int {
			return cmp.Or(a.Repeats[0]-b.Repeats[0], cmp.Compare(a.Stage, b.Stage), cmp.Compare(a.Kind, b.Kind))
		})
		for _, tally := range chunk.Warnings {
			s := source{stage: tally.Stage, kind: tally.Kind}
			if counts[s] == 0 {
				examples = append(examples, tally)
			}
			counts[s] += len(tally.Repeats)
		}
	}
	for _, tally := range examples {
		count := counts[source{stage: tally.Stage, kind: tally.Kind}]
		to.Warnf(tally.Kind, "In %s of %s, %s gave a warning like this: %s",
			text.Int(count), text.Count(repeats, "repeat"), tally.Stage, tally.Text)
	}
}

func (p *Plan) repeatsTable(all []*Chunk) *results.Table {
	var caseOfRow []int
	var repeats []int64
	var failed []bool
	values := make([][]float64, len(p.Recorded))
	for i, chunk := range all {
		firstRow := len(repeats)
		for repeat := range p.Cases[i].Repeats {
			caseOfRow = append(caseOfRow, i)
			repeats = append(repeats, int64(repeat+1))
			failed = append(failed, false)
		}
		for _, f := range chunk.Failures {
			failed[firstRow+f.Repeat] = true
		}
		for j := range values {
			values[j] = append(values[j], chunk.Recorded[j]...)
		}
	}
	columns := append(p.caseColumns(caseOfRow), results.Integers("repeat", repeats), results.Bools("failed", failed))
	return results.NewTable(append(columns, numberColumns(p.Recorded, values)...)...)
}

func (p *Plan) casesTable(all []*Chunk, summaries []map[string]summary) *results.Table {
	names := summaryColumns(p.Recorded)
	values := make([][]float64, len(names))
	var everyCase []int
	var failed []int64
	for i, chunk := range all {
		everyCase = append(everyCase, i)
		failed = append(failed, int64(len(chunk.Failures)))
		var row []float64
		for _, name := range p.Recorded {
			row = append(row, summaries[i][name].cells()...)
		}
		for j, cell := range row {
			values[j] = append(values[j], cell)
		}
	}
	columns := append(p.caseColumns(everyCase), results.Integers("failed", failed))
	return results.NewTable(append(columns, numberColumns(names, values)...)...)
}

func (p *Plan) failuresTable(all []*Chunk) *results.Table {
	var cases, repeats []int64
	var causes []string
	for i, chunk := range all {
		for _, f := range chunk.Failures {
			cases = append(cases, int64(i+1))
			repeats = append(repeats, int64(f.Repeat+1))
			causes = append(causes, f.Cause)
		}
	}
	return results.NewTable(
		results.Integers(config.CaseName, cases),
		results.Integers("repeat", repeats),
		results.Strings("cause", causes),
	)
}

func numberColumns(names []string, values [][]float64) []results.Column {
	columns := make([]results.Column, len(names))
	for i, name := range names {
		columns[i] = results.Numbers(name, values[i])
	}
	return columns
}

// caseColumns returns the number and the settings of the case in each row.
func (p *Plan) caseColumns(caseOfRow []int) []results.Column {
	numbers := make([]int64, len(p.Cases))
	for i := range numbers {
		numbers[i] = int64(i + 1)
	}
	columns := []results.Column{results.Integers(config.CaseName, numbers)}
	for _, name := range p.Settings {
		columns = append(columns, p.settingColumn(name))
	}
	return results.NewTable(columns...).Take(caseOfRow).Columns()
}

// settingColumn returns one setting of every case. It holds numbers if every case has a number or null,
// and otherwise text.
func (p *Plan) settingColumn(name string) results.Column {
	var numbers []float64
	var texts []string
	for _, c := range p.Cases {
		switch v := c.Value.GetAttr(name); {
		case v.IsNull():
			numbers = append(numbers, math.NaN())
			texts = append(texts, "")
		case v.Type() == cty.Number:
			numbers = append(numbers, eval.Float(v))
			texts = append(texts, eval.Show(v))
		case v.Type() == cty.String:
			texts = append(texts, v.AsString())
		default:
			texts = append(texts, eval.Show(v))
		}
	}
	if len(numbers) == len(p.Cases) {
		return results.Numbers(name, numbers)
	}
	return results.Strings(name, texts)
}
