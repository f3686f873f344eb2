package draft

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// usualMissing is what ingest takes for no value by default, and placeholders adds what people also write.
var (
	usualMissing = []string{"NA", "N/A", "n/a", "#N/A", "NULL"}
	placeholders = append([]string{"-", "--", "–", "—", "?", ".", `\N`, "null", "Null", "None", "none", "NaN", "nan", "NaT", "na", "unknown", "Unknown"},
		usualMissing...)
)

// A reading is the arguments of an ingest stage.
type reading struct {
	path    string
	roles   roles
	choices []choice
	missing []string
	skip    bool
	// skipped says which rows cannot be read.
	skipped string
}

// A choice is an argument that settles what the file leaves open.
type choice struct {
	argument string
	others   []string
}

func (c choice) name() string { return strings.Fields(c.argument)[0] }

func (r reading) page() *page {
	var p page
	p.line("stage \"ingest\" \"log\" {\npath = %s", quote(r.path))
	if columns := r.roles.columns(); columns.source != "" {
		p.line("columns = {")
		p.add(columns)
		p.line("}")
	}
	for _, c := range r.choices {
		p.confirm("Nothing in the file settles %s. This takes %s, but %s reads it too.", openQuestions[c.name()], c.argument, text.List(c.others, "or"))
		p.line("%s", c.argument)
	}
	if r.missing != nil {
		p.found("A cell that holds %s is taken as empty.", text.List(quoted(r.missing[:len(r.missing)-len(usualMissing)]), "or"))
		p.line("missing = %s", quoteAll(r.missing))
	}
	if r.skip {
		p.confirm("%s", r.skipped)
		p.line(`bad_rows = "skip"`)
	}
	p.add(&r.roles.outcomes)
	p.line("}\n")
	return &p
}

func quoted(items []string) (all []string) {
	for _, item := range items {
		all = append(all, strconv.Quote(item))
	}
	return all
}

// A log is a reading and what came of it.
type log struct {
	reading
	result *pipeline.Result
	rows   *results.Table
}

var openQuestions = map[string]string{
	"date_order":  "the order of day, month and year",
	"decimal":     "the decimal mark",
	"header_line": "which line names the columns",
}

// offer matches the arguments that ingest names when a file could mean two things.
var offer = regexp.MustCompile(`date_order = "[dmy]{3}"|decimal = "[.,]"|header_line = \d+`)

// read runs the ingest stage. Where that offers several readings, it tries each and takes the likeliest.
func (t trial) read(r reading) (*log, error) {
	result, err := t.run("log", r.page())
	if err == nil {
		rows, err := result.Table("rows")
		return &log{r, result, rows}, err
	}
	offers := offer.FindAllString(err.Error(), -1)
	if !isFault(err) || len(offers) < 2 || slices.ContainsFunc(r.choices, func(c choice) bool { return strings.HasPrefix(offers[0], c.name()) }) {
		return nil, err
	}
	var logs []*log
	for i, argument := range offers {
		other := r
		other.choices = append(slices.Clone(r.choices), choice{argument, slices.Delete(slices.Clone(offers), i, i+1)})
		if l, err := t.read(other); err == nil {
			logs = append(logs, l)
		} else if !isFault(err) {
			return nil, err
		}
	}
	if logs == nil {
		return nil, err
	}
	name := choice{argument: offers[0]}.name()
	return slices.MinFunc(logs, func(a, b *log) int { return slices.Compare(a.oddness(name), b.oddness(name)) }), nil
}

// oddness ranks the readings that differ in an argument, first by the rows that they lose. Dates in the wrong order
// spread a week over months. 1,250 is on the scale of the numbers around it, and if all are like it, more likely a fraction.
func (l *log) oddness(argument string) []float64 {
	var spread, size float64
	for _, c := range l.rows.Columns() {
		values := positive(c.Floats())
		switch dates := c.Kind() == results.Datetime; {
		case argument == "date_order" && dates:
			size += extent(values)
		case argument == "decimal" && !dates && len(values) > 1:
			for i, x := range values {
				values[i] = math.Log(x)
			}
			logs := stat.Describe(values)
			spread, size = spread+logs.Variance, size+logs.Mean
		}
	}
	return []float64{number(l.result, "rows_skipped"), math.Round(spread * 1e6), size}
}

// values returns a column that the reading declares.
func (l *log) values(name string) []float64 {
	c, _ := l.rows.Column(name)
	return c.Floats()
}

// readRoles reads the columns that have a role, with no more leniency than the file needs.
func (t trial) readRoles(survey reading, roles roles) (*log, error) {
	r := reading{path: survey.path, roles: roles, skip: true}
	for _, c := range survey.choices {
		if c.name() == "header_line" { // on which the columns' names rest; the others may no longer be needed
			r.choices = []choice{c}
		}
	}
	for {
		l, err := t.read(r)
		if err != nil {
			return nil, err
		}
		skipped, err := l.result.Table("skipped")
		if err != nil {
			return nil, err
		}
		if l.skip = skipped.Len() > 0; !l.skip {
			return l, nil
		}
		reasons, _ := skipped.Column("reason")
		if cell := placeholderIn(reasons); cell != "" && !slices.Contains(r.missing, cell) {
			if r.missing == nil {
				r.missing = usualMissing
			}
			r.missing = append([]string{cell}, r.missing...)
			continue
		}
		lines, _ := skipped.Column("line")
		which := fmt.Sprintf("%s of %s cannot be read. The first is on line %s: %s", text.Int(skipped.Len()),
			text.Count(int(number(l.result, "rows_read")), "row"), lines.Text(0), text.Printable(reasons.Text(0)))
		if skipped.Len() > l.rows.Len() {
			return nil, Fault(which + ". That is too many to skip; mend them in the file")
		}
		l.skipped = which + `. Such rows are skipped, and after a run "plumb show log.skipped" lists them.`
		return l, nil
	}
}

// placeholderIn returns a placeholder for which a row was skipped, if there is one. A reason starts with its cell.
func placeholderIn(reasons results.Column) string {
	for row := range reasons.Len() {
		prefix, _ := strconv.QuotedPrefix(reasons.Text(row))
		if cell, _ := strconv.Unquote(prefix); slices.Contains(placeholders, cell) {
			return cell
		}
	}
	return ""
}
