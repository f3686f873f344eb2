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

// printDigits is the number of significant digits printed for a number that has no standard error.
const printDigits = 6

// A printedColumn is a column as people read it. A column x is printed together with the column x_se, and is
// rounded to the digits that its standard error supports.
type printedColumn struct {
	Column
	se *Column // nil if there is none
}

func (c printedColumn) isNumeric() bool { return c.floats != nil || c.kind == Integer }

// standardErrors returns the column that holds the standard errors of c, or nil.
func (t *Table) standardErrors(c Column) *Column {
	se, ok := t.Column(text.StandardErrorNames(c.name)[0])
	if !ok || c.kind != Number || se.kind != Number {
		return nil
	}
	return &se
}

// holdsStandardErrors reports whether c holds the standard errors of another column.
func (t *Table) holdsStandardErrors(c Column) bool {
	valueName, isError := text.CutStandardError(c.name)
	values, ok := t.Column(valueName)
	return isError && ok && t.standardErrors(values) != nil
}

func (t *Table) printedColumns() (columns []printedColumn) {
	for _, c := range t.columns {
		if !t.holdsStandardErrors(c) {
			columns = append(columns, printedColumn{Column: c, se: t.standardErrors(c)})
		}
	}
	return columns
}

// A cellFormat says how one output format writes cells.
type cellFormat struct {
	digits int    // for numbers without a standard error
	null   string // stands for a missing value
	// escape is applied to names and text, and typeset to formatted numbers.
	escape, typeset func(string) string
}

func unchanged(s string) string { return s }

func plainFormat(digits int, null string) cellFormat {
	return cellFormat{digits: digits, null: null, escape: unchanged, typeset: unchanged}
}

func (f cellFormat) cell(c printedColumn, row int) string {
	switch {
	case c.IsNull(row):
		return f.null
	case c.se != nil:
		return f.typeset(text.Estimate(c.floats[row], c.se.Float(row)))
	case c.floats != nil:
		return f.typeset(text.Digits(c.floats[row], f.digits))
	case c.isNumeric():
		return f.typeset(c.Text(row))
	}
	return f.escape(text.Printable(c.Text(row)))
}

// eachLine calls use with the cells of the header and then of each row. It reuses the slice of cells.
func (t *Table) eachLine(f cellFormat, use func(cells []string, isHeader bool)) {
	columns := t.printedColumns()
	cells := make([]string, len(columns))
	for i, c := range columns {
		cells[i] = f.escape(text.Printable(c.name))
	}
	use(cells, true)
	for row := range t.Len() {
		for i, c := range columns {
			cells[i] = f.cell(c, row)
		}
		use(cells, false)
	}
}

// alignments returns right for each column of numbers, and left for each other column.
func (t *Table) alignments(left, right string) (marks []string) {
	for _, c := range t.printedColumns() {
		if c.isNumeric() {
			marks = append(marks, right)
		} else {
			marks = append(marks, left)
		}
	}
	return marks
}

// Cells returns the table formatted for people, starting with the header, and which of its columns hold numbers.
// A number without a standard error gets the given significant digits, and null is "".
func (t *Table) Cells(digits int) (rows [][]string, numeric []bool) {
	t.eachLine(plainFormat(digits, ""), func(cells []string, _ bool) {
		rows = append(rows, slices.Clone(cells))
	})
	for _, c := range t.printedColumns() {
		numeric = append(numeric, c.isNumeric())
	}
	return rows, numeric
}

// WriteText writes the table in aligned columns for people.
func (t *Table) WriteText(w io.Writer) error {
	buffered := bufio.NewWriter(w) // keeps the first write error, which its Flush returns
	aligned := tabwriter.NewWriter(buffered, 0, 0, 2, ' ', 0)
	t.eachLine(plainFormat(printDigits, "null"), func(cells []string, _ bool) {
		_, _ = fmt.Fprintln(aligned, strings.Join(cells, "\t"))
	})
	_ = aligned.Flush()
	return buffered.Flush()
}

// escaper returns a function that replaces each of the special characters.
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
	markdown := cellFormat{digits: printDigits, escape: escapeMarkdown, typeset: unchanged}
	t.eachLine(markdown, func(cells []string, isHeader bool) {
		b.WriteString("| " + strings.Join(cells, " | ") + " |\n")
		if isHeader {
			b.WriteString("|" + strings.Join(t.alignments("---", "--:"), "|") + "|\n")
		}
	})
	_, err := io.WriteString(w, b.String())
	return err
}

var escapeLaTeX = escaper(`\{}$&#^_%~<>|[]*`, func(r rune) string {
	names := map[rune]string{
		'\\': "backslash", '^': "asciicircum", '~': "asciitilde", '<': "less", '>': "greater", '|': "bar",
	}
	switch {
	case names[r] != "":
		return `\text` + names[r] + "{}"
	case strings.ContainsRune("[]*", r): // these would be read as options of the \\ that ends the previous row
		return "{" + string(r) + "}"
	}
	return `\` + string(r)
})

// typesetLaTeX writes a formatted number, such as "1.2e-10 ± 5e-12", in math mode.
func typesetLaTeX(number string) string {
	parts := strings.Split(strings.Replace(number, "Inf", `\infty`, 1), " ± ")
	for i, part := range parts {
		if mantissa, exponent, ok := strings.Cut(part, "e"); ok {
			exponent = strings.TrimLeft(strings.Replace(exponent, "-0", "-", 1), "+0")
			parts[i] = mantissa + ` \times 10^{` + exponent + "}"
		}
	}
	return "$" + strings.Join(parts, ` \pm `) + "$"
}

// WriteLaTeX writes the table as a tabular that needs the package booktabs, rounded as [Table.WriteText] does.
func (t *Table) WriteLaTeX(w io.Writer) error {
	var b strings.Builder
	b.WriteString(`\begin{tabular}{` + strings.Join(t.alignments("l", "r"), "") + "}\n\\toprule\n")
	latex := cellFormat{digits: printDigits, null: "--", escape: escapeLaTeX, typeset: typesetLaTeX}
	t.eachLine(latex, func(cells []string, isHeader bool) {
		b.WriteString(strings.Join(cells, " & ") + " \\\\\n")
		if isHeader {
			b.WriteString("\\midrule\n")
		}
	})
	b.WriteString("\\bottomrule\n\\end{tabular}\n")
	_, err := io.WriteString(w, b.String())
	return err
}
