package pipeline

import (
	"cmp"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

type studyResult struct {
	Cases    []map[string]recorded `plumb:"cases" help:"For each case, its settings, and for each recorded name: mean, se, sd, median, and n, the repeats in which it had a value."`
	Repeats  int                   `plumb:"repeats" help:"The number of repeats in all."`
	Failed   int                   `plumb:"failed" help:"How many of them failed."`
	Rows     *results.Table        `plumb:"repeats" help:"A row for each repeat: case, the settings, repeat, failed, and what was recorded, with true as 1."`
	Summary  *results.Table        `plumb:"cases" help:"A row for each case: case, the settings, failed, and for each recorded x its mean as x, with x_se, x_sd, x_median and x_n."`
	Failures *results.Table        `plumb:"failures" help:"A row for each repeat that failed: case, repeat and cause."`
}

// recorded summarizes one name over the repeats of a case.
type recorded struct {
	Mean   float64 `plumb:"mean"`
	SE     float64 `plumb:"se"`
	SD     float64 `plumb:"sd"`
	Median float64 `plumb:"median"`
	N      int     `plumb:"n"`
}

func summarizeRecorded(values []float64) recorded {
	m, median := stat.Describe(values), math.NaN()
	if sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN); len(sorted) > 0 {
		slices.Sort(sorted)
		median = (sorted[(m.N-1)/2] + sorted[m.N/2]) / 2
	}
	return recorded{m.Mean, m.SE(), math.Sqrt(m.Variance), median, m.N}
}

// summaryColumns names the columns of the cases table that recorded names give.
func summaryColumns(names []string) (columns []string) {
	for _, name := range names {
		columns = append(columns, name, name+"_se", name+"_sd", name+"_median", name+"_n")
	}
	return columns
}

// withCases puts each case's settings beside its figures. An outline has both
// as soon as the cases are known, so that a slip in a name is caught early.
func (s *study) withCases(whole cty.Value, result studyResult, outline bool) cty.Value {
	if !s.known {
		return whole
	}
	cases := make([]cty.Value, len(s.cases))
	for i, sc := range s.cases {
		values := map[string]cty.Value{}
		maps.Copy(values, sc.value.AsValueMap())
		for _, name := range s.names {
			var figures recorded
			if !outline {
				figures = result.Cases[i][name]
			}
			values[name] = reference{label: "study.cases." + name, value: reflect.ValueOf(figures), outline: outline}.hcl()
		}
		cases[i] = cty.ObjectVal(values)
	}
	values := whole.AsValueMap()
	values["cases"] = cty.TupleVal(cases)
	return cty.ObjectVal(values)
}

func (r *studyRun) summarize() (result studyResult) {
	var caseOfRow, failedCases []int
	var repeats, failedCounts, failedRepeats []int64
	var failed []bool
	var causes []string
	values, figures := make([][]float64, len(r.names)), make([][]float64, 5*len(r.names))
	for i, run := range r.runs {
		first := len(failed)
		for repeat := range r.cases[i].repeat {
			caseOfRow, repeats, failed = append(caseOfRow, i), append(repeats, int64(repeat+1)), append(failed, false)
		}
		for _, f := range run.Failures {
			failed[first+f.Repeat] = true
			failedCases, failedRepeats, causes = append(failedCases, i), append(failedRepeats, int64(f.Repeat+1)), append(causes, f.Cause)
		}
		byName := map[string]recorded{}
		for j, name := range r.names {
			m := summarizeRecorded(run.Recorded[j])
			for k, x := range []float64{m.Mean, m.SE, m.SD, m.Median, float64(m.N)} {
				figures[5*j+k] = append(figures[5*j+k], x)
			}
			byName[name], values[j] = m, append(values[j], run.Recorded[j]...)
		}
		result.Cases, failedCounts = append(result.Cases, byName), append(failedCounts, int64(len(run.Failures)))
	}

	everyCase := slices.Compact(slices.Clone(caseOfRow))
	result.Repeats, result.Failed = len(repeats), len(causes)
	result.Rows = results.NewTable(slices.Concat(r.caseColumns(caseOfRow),
		[]results.Column{results.Integers("repeat", repeats), results.Bools("failed", failed)}, numberColumns(r.names, values))...)
	result.Summary = results.NewTable(slices.Concat(r.caseColumns(everyCase),
		[]results.Column{results.Integers("failed", failedCounts)}, numberColumns(summaryColumns(r.names), figures))...)
	result.Failures = results.NewTable(r.caseColumns(failedCases)[0], results.Integers("repeat", failedRepeats), results.Strings("cause", causes))

	failures := "none"
	if result.Failed > 0 {
		failures = text.Int(result.Failed)
	}
	r.ctx.Findf("Ran %s of %s, and %s failed", text.Count(result.Repeats, "repeat"), text.Count(len(r.cases), "case"), failures)
	if result.Failed > 0 {
		r.ctx.Warnf("failed_repeat", "%s failed, and the figures leave them out; the table failures lists them. The first was repeat %d of %s: %s",
			text.Count(result.Failed, "repeat"), failedRepeats[0], r.describe(failedCases[0]), causes[0])
	}
	r.warn(result.Repeats)
	return result
}

// warn gives one warning for each kind that a stage gave, with the first as an example.
func (r *studyRun) warn(repeats int) {
	var first []warningTally
	counts := map[[2]string]int{}
	for _, run := range r.runs {
		slices.SortFunc(run.Warnings, func(a, b warningTally) int {
			return cmp.Or(cmp.Compare(a.Repeats[0], b.Repeats[0]), cmp.Compare(a.Stage, b.Stage), cmp.Compare(a.Kind, b.Kind))
		})
		for _, tally := range run.Warnings {
			kind := [2]string{tally.Stage, tally.Kind}
			if counts[kind] == 0 {
				first = append(first, tally)
			}
			counts[kind] += len(tally.Repeats)
		}
	}
	for _, tally := range first {
		r.ctx.Warnf(tally.Kind, "In %s of %s, %s gave a warning like this: %s",
			text.Int(counts[[2]string{tally.Stage, tally.Kind}]), text.Count(repeats, "repeat"), tally.Stage, tally.Text)
	}
}

func numberColumns(names []string, values [][]float64) (columns []results.Column) {
	for i, name := range names {
		columns = append(columns, results.Numbers(name, values[i]))
	}
	return columns
}

// caseColumns returns the number and the settings of the case in each row. A
// setting is a number if it is one in every case, and otherwise text.
func (s *study) caseColumns(rows []int) []results.Column {
	numbers := make([]int64, len(s.cases))
	for i := range numbers {
		numbers[i] = int64(i + 1)
	}
	columns := []results.Column{results.Integers(caseName, pick(numbers, rows))}
	for _, name := range s.settings {
		var floats []float64
		var texts []string
		for _, sc := range s.cases {
			switch v := sc.value.GetAttr(name); {
			case v.IsNull():
				floats, texts = append(floats, math.NaN()), append(texts, "")
			case v.Type() == cty.Number:
				floats, texts = append(floats, float(v)), append(texts, show(v))
			case v.Type() == cty.String:
				texts = append(texts, v.AsString())
			default:
				texts = append(texts, show(v))
			}
		}
		if len(floats) == len(s.cases) {
			columns = append(columns, results.Numbers(name, pick(floats, rows)))
		} else {
			columns = append(columns, results.Strings(name, pick(texts, rows)))
		}
	}
	return columns
}

func pick[T any](values []T, rows []int) []T {
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}
