package data

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// Cases is the cases stage.
var Cases = pipeline.Stage[casesArgs, casesResult]{
	Name:    "cases",
	Help:    "Makes one row for each customer from a log that has several, one for each event or each leg of a call.",
	Version: 2,
	Check:   checkCases,
	Run:     runCases,
}

type casesArgs struct {
	Data    dataset.Dataset         `plumb:"data,required,ref" help:"The log, with a row for each event."`
	By      []string                `plumb:"by,required" help:"The column that identifies each row's case, or several columns that do so together. The result keeps these columns."`
	Order   string                  `plumb:"order" help:"The column that orders the rows of a case, for first and last. By default the rows keep the order of the data."`
	First   pipeline.RowExpressions `plumb:"first" help:"Result columns that take an expression's first non-null value in each case, as { started = row.event == \"start\" ? row.time : null }."`
	Last    pipeline.RowExpressions `plumb:"last" help:"Result columns that take an expression's last non-null value in each case, as { outcome = row.event }."`
	Sum     pipeline.RowExpressions `plumb:"sum" help:"Result columns that add up an expression's numbers or durations in each case. A sum is null if all of its values are null."`
	Derived pipeline.RowExpressions `plumb:"derived" help:"More result columns, each an expression over a row of the result."`
}

type casesResult struct {
	Cases int             `plumb:"cases" help:"The number of cases."`
	Data  dataset.Dataset `plumb:",inline"`
}

// A reduction combines the values in a case's rows into one value.
type reduction struct {
	argument    string
	expressions pipeline.RowExpressions
	// pick returns the row whose value each case takes. It is nil for a sum.
	pick func(values results.Column, cases [][]int) []int
}

func (a *casesArgs) reductions() []reduction {
	return []reduction{
		{argument: "first", expressions: a.First, pick: firstOfEach},
		{argument: "last", expressions: a.Last, pick: lastOfEach},
		{argument: "sum", expressions: a.Sum},
	}
}

func checkCases(c *pipeline.Checker, a *casesArgs) casesResult {
	a.Data.CheckRows(c)
	if c.Known("by") && len(a.By) == 0 {
		c.Errorf("by", "by must name at least one column")
	}
	var names []string
	addName := func(argument, name string) {
		if ingest.Find(names, name) >= 0 {
			c.Errorf(argument, "The result would have two columns named %s. Rename one", text.Printable(name))
		}
		names = append(names, name)
	}
	for _, name := range a.By {
		a.Data.CheckColumn(c, "by", name)
		addName("by", name)
	}
	a.Data.CheckColumn(c, "order", a.Order, dataset.TimeKinds...)
	for _, r := range a.reductions() {
		for _, expression := range r.expressions {
			addName(r.argument, expression.Name)
			for _, name := range expression.Columns() {
				a.Data.CheckColumn(c, r.argument, name)
			}
		}
	}
	return casesResult{}
}

func runCases(c *pipeline.Context, a *casesArgs) (casesResult, error) {
	events := a.Data.SelectAll(c)
	cases, err := a.group(c, events)
	if err != nil {
		return casesResult{}, err
	}
	firstRows := tabulate.Slice(len(cases), func(i int) int { return cases[i][0] })
	grouped := events
	grouped.Dataset = dataset.Dataset{Rows: results.NewTable(), Lines: a.Data.Lines.Take(firstRows), Unit: a.Data.Unit}
	keep := func(values results.Column, sources []string, rows []int) {
		grouped.Dataset = grouped.WithColumn(takeRows(values, rows), takeRows(events.OffsetsOf(values, sources), rows))
	}
	for _, name := range a.By {
		column, _ := events.Find(name)
		keep(column, []string{name}, firstRows)
	}
	for _, r := range a.reductions() {
		for _, expression := range r.expressions {
			values, err := events.Evaluate(c, r.argument, expression)
			switch {
			case err != nil:
				return casesResult{}, err
			case r.pick != nil:
				keep(values, expression.Columns(), r.pick(values, cases))
			case slices.Contains(dataset.NumericKinds, values.Kind()):
				grouped.Dataset = grouped.WithColumn(sumOfEach(values, cases), results.Column{})
			default:
				return casesResult{}, c.Errorf("sum",
					"%s has the type %s, which cannot be added up; use first or last",
					text.Printable(expression.Name), values.Kind())
			}
		}
	}
	grouped, err = grouped.Derive(c, "derived", a.Derived)
	if err != nil {
		return casesResult{}, err
	}
	c.Findf("Made %s of %s", text.Count(len(cases), "case"), text.Count(len(events.Indices), "row"))
	return casesResult{Cases: len(cases), Data: grouped.Dataset}, nil
}

// group returns the rows of each case in order. The cases are in the order in which the data first name them.
func (a *casesArgs) group(c *pipeline.Context, events dataset.Selection) (cases [][]int, err error) {
	keys := make([]dataset.Selection, len(a.By))
	anyKind := append(slices.Clone(dataset.TimeKinds), results.String, results.Bool)
	for i, name := range a.By {
		keys[i], err = events.SelectColumn(c, "by", name, anyKind...)
		if err != nil {
			return nil, err
		}
	}
	caseNumbers := map[string]int{}
	for _, row := range events.Indices {
		key := strings.Join(tabulate.Slice(len(keys), func(i int) string { return keys[i].Column.Text(row) }), "\x00")
		number, seen := caseNumbers[key]
		if !seen {
			number = len(cases)
			caseNumbers[key] = number
			cases = append(cases, nil)
		}
		cases[number] = append(cases[number], row)
	}
	if a.Order == "" {
		return cases, nil
	}
	order, err := events.SelectColumn(c, "order", a.Order, dataset.TimeKinds...)
	if err != nil {
		return nil, err
	}
	byOrder := func(i, j int) int { return cmp.Compare(order.Column.Float(i), order.Column.Float(j)) }
	for _, rows := range cases {
		slices.SortStableFunc(rows, byOrder)
	}
	return cases, nil
}

// takeRows returns some rows of a column. An empty column stays empty.
func takeRows(column results.Column, rows []int) results.Column {
	if column.Len() == 0 {
		return column
	}
	return results.NewTable(column).Take(rows).Columns()[0]
}

// firstOfEach returns each case's first row whose value is not null, or its first row if all are null.
func firstOfEach(values results.Column, cases [][]int) []int {
	hasValue := func(row int) bool { return !values.IsNull(row) }
	return tabulate.Slice(len(cases), func(i int) int {
		first := slices.IndexFunc(cases[i], hasValue)
		return cases[i][max(0, first)]
	})
}

// lastOfEach returns each case's last row whose value is not null, or its first row if all are null.
func lastOfEach(values results.Column, cases [][]int) []int {
	return tabulate.Slice(len(cases), func(i int) int {
		for _, row := range slices.Backward(cases[i]) {
			if !values.IsNull(row) {
				return row
			}
		}
		return cases[i][0]
	})
}

// sumOfEach returns the sum of each case's values, which is null if all are null.
func sumOfEach(values results.Column, cases [][]int) results.Column {
	sums := tabulate.Slice(len(cases), func(i int) float64 {
		sum := 0.0
		found := false
		for _, row := range cases[i] {
			if !values.IsNull(row) {
				sum += values.Float(row)
				found = true
			}
		}
		if !found {
			return math.NaN()
		}
		return sum
	})
	if values.Kind() == results.Duration {
		return results.Durations(values.Name(), sums)
	}
	return results.Numbers(values.Name(), sums)
}
