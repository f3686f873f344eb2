package results

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/plumbsim/plumb/internal/text"
)

// A printed column is one for people. A column x takes in the column x_se, and
// is rounded to the digits that it supports.
type printed struct {
	Column
	se *Column
}

func (t *Table) printed() (columns []printed) {
	partner := func(c Column) *Column {
		if se, ok := t.Column(text.StandardErrorNames(c.name)[0]); ok && c.kind == Number && se.kind == Number {
			return &se
		}
		return nil
	}
	for _, c := range t.columns {
		valueName, isError := text.CutStandardError(c.name)
		if value, ok := t.Column(valueName); !isError || !ok || partner(value) == nil {
			columns = append(columns, printed{c, partner(c)})
		}
	}
	return columns
}

func (p printed) numeric() bool { return p.floats != nil || p.kind == Integer }

// lines passes each line's cells to use, starting with the header. escape is
// applied to users' text, and number to numbers.
func (t *Table) lines(digits int, null string, escape, number func(string) string, use func(row int, cells []string)) {
	columns := t.printed()
	cells := make([]string, len(columns))
	for row := -1; row < t.Len(); row++ {
		for i, c := range columns {
			switch {
			case row < 0:
				cells[i] = escape(text.Printable(c.name))
			case c.IsNull(row):
				cells[i] = null
			case c.se != nil:
				cells[i] = number(text.Estimate(c.floats[row], c.se.Float(row)))
			case c.floats != nil:
				cells[i] = number(text.Digits(c.floats[row], digits))
			case c.numeric():
				cells[i] = number(c.Text(row))
			default:
				cells[i] = escape(text.Printable(c.Text(row)))
			}
		}
		use(row, cells)
	}
}

// alignments returns right for each column of numbers, and left for the others.
func (t *Table) alignments(left, right string) (marks []string) {
	for _, c := range t.printed() {
		marks = append(marks, map[bool]string{false: left, true: right}[c.numeric()])
	}
	return marks
}

func asItIs(s string) string { return s }

// Cells returns the table for people, starting with the header, and which of its
// columns hold numbers. Those without a standard error get the given digits, and null is "".
func (t *Table) Cells(digits int) (rows [][]string, numeric []bool) {
	t.lines(digits, "", asItIs, asItIs, func(_ int, cells []string) { rows = append(rows, slices.Clone(cells)) })
	for _, c := range t.printed() {
		numeric = append(numeric, c.numeric())
	}
	return rows, numeric
}

// WriteText writes the table in aligned columns for people.
func (t *Table) WriteText(w io.Writer) error {
	buffered := bufio.NewWriter(w) // which keeps the first error for Flush
	tab := tabwriter.NewWriter(buffered, 0, 0, 2, ' ', 0)
	t.lines(6, "null", asItIs, asItIs, func(_ int, cells []string) { _, _ = fmt.Fprintln(tab, strings.Join(cells, "\t")) })
	_ = tab.Flush()
	return buffered.Flush()
}

func escaper(special string, replacement func(r rune) string) func(string) string {
	var pairs []string
	for _, r := range special {
		pairs = append(pairs, string(r), replacement(r))
	}
	return strings.NewReplacer(pairs...).Replace
}

var escapeMarkdown = escaper("\\`*_[]<>|&~$!", func(r rune) string { return `\` + string(r) })

// WriteMarkdown writes the table in GitHub's Markdown, rounded as [Table.WriteText] does.
func (t *Table) WriteMarkdown(w io.Writer) error {
	var b strings.Builder
	t.lines(6, "", escapeMarkdown, asItIs, func(row int, cells []string) {
		b.WriteString("| " + strings.Join(cells, " | ") + " |\n")
		if row < 0 {
			b.WriteString("|" + strings.Join(t.alignments("---", "--:"), "|") + "|\n")
		}
	})
	_, err := io.WriteString(w, b.String())
	return err
}

// The brackets and the star would be read as options of the \\ before them.
var escapeLaTeX = escaper(`\{}$&#^_%~<>|[]*`, func(r rune) string {
	names := map[rune]string{'\\': "backslash", '^': "asciicircum", '~': "asciitilde", '<': "less", '>': "greater", '|': "bar"}
	switch {
	case names[r] != "":
		return `\text` + names[r] + "{}"
	case slices.Contains([]rune("[]*"), r):
		return "{" + string(r) + "}"
	}
	return `\` + string(r)
})

func mathLaTeX(number string) string {
	parts := strings.Split(strings.Replace(number, "Inf", `\infty`, 1), " ± ")
	for i, part := range parts {
		if mantissa, exponent, ok := strings.Cut(part, "e"); ok {
			parts[i] = mantissa + ` \times 10^{` + strings.TrimLeft(strings.Replace(exponent, "-0", "-", 1), "+0") + "}"
		}
	}
	return "$" + strings.Join(parts, ` \pm `) + "$"
}

// WriteLaTeX writes the table as a tabular that needs the package booktabs, rounded as [Table.WriteText] does.
func (t *Table) WriteLaTeX(w io.Writer) error {
	var b strings.Builder
	b.WriteString(`\begin{tabular}{` + strings.Join(t.alignments("l", "r"), "") + "}\n\\toprule\n")
	t.lines(6, "--", escapeLaTeX, mathLaTeX, func(row int, cells []string) {
		b.WriteString(strings.Join(cells, " & ") + " \\\\\n")
		if row < 0 {
			b.WriteString("\\midrule\n")
		}
	})
	_, err := io.WriteString(w, b.String()+"\\bottomrule\n\\end{tabular}\n")
	return err
}
