package ingest

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// readParts takes files through all the steps. If specs is nil, it keeps every column.
func readParts(o Options, specs []Spec, files ...string) ([]Part, error) {
	o.All = specs == nil
	o.Missing = []string{"NA"}
	o.Totals = []string{"grand total", "sum", "total", "totals"}
	for _, spec := range specs {
		o.Wanted = append(o.Wanted, spec.From...)
	}
	var sheets []*Sheet
	var layouts []Layout
	for _, file := range files {
		sheet, err := Read(context.Background(), strings.NewReader(file), o)
		if err != nil {
			return nil, err
		}
		sheets = append(sheets, sheet)
		layouts = append(layouts, sheet.Layout)
	}
	if o.All {
		for _, name := range layouts[0].Columns {
			specs = append(specs, Spec{Name: name, From: []string{name}})
		}
	}
	readings := make([][]Reading, len(files))
	for _, spec := range specs {
		var surveys []Survey
		for _, sheet := range sheets {
			surveys = append(surveys, testkit.Must(sheet.Survey([]Spec{spec}))...)
		}
		decided, _, err := Decide(spec, layouts, surveys)
		if err != nil {
			return nil, err
		}
		for i := range readings {
			readings[i] = append(readings[i], decided[i])
		}
	}
	var parts []Part
	for i, sheet := range sheets {
		part, err := sheet.Convert(readings[i])
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// readTable returns the rows of all the files, as formatTable writes them.
func readTable(o Options, specs []Spec, files ...string) (string, error) {
	parts, err := readParts(o, specs, files...)
	if err != nil {
		return "", err
	}
	var tables []*results.Table
	for _, part := range parts {
		tables = append(tables, part.Rows)
	}
	return formatTable(results.Stack(tables...)), nil
}

// formatTable writes each column as "name kind: a|b|c", and joins the columns by "; ".
func formatTable(table *results.Table) string {
	var columns []string
	for _, c := range table.Columns() {
		cells := make([]string, c.Len())
		for i := range cells {
			cells[i] = c.Text(i)
		}
		columns = append(columns, fmt.Sprintf("%s %s: %s", c.Name(), c.Kind(), strings.Join(cells, "|")))
	}
	return strings.Join(columns, "; ")
}

// checkTable checks that the files give a table, written as formatTable does.
func checkTable(t *testing.T, want string, o Options, specs []Spec, files ...string) {
	t.Helper()
	got, err := readTable(o, specs, files...)
	if err != nil || got != want {
		t.Errorf("%.80q gives %.300q and the error %v, want %.300q", files, got, err, want)
	}
}

// checkError checks that the files give an error that starts with want, under the default options.
func checkError(t *testing.T, want string, specs []Spec, files ...string) {
	t.Helper()
	got, err := readTable(Options{}, specs, files...)
	if err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("%.80q gives %.300q and the error %v, want the error %q", files, got, err, want)
	}
}

// columnX returns specs that keep only the column x, read as spec says.
func columnX(spec Spec) []Spec {
	spec.Name = "x"
	if spec.From == nil {
		spec.From = []string{"x"}
	}
	return []Spec{spec}
}

// barsToLines turns each | into a line end, so that a file fits in a row of a test's table.
func barsToLines(file string) string { return strings.ReplaceAll(file, "|", "\n") }

func gzipped(file string) string {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	testkit.Must(w.Write([]byte(file)))
	return testkit.Must(&compressed, w.Close()).String()
}

func faultLines(faults []Fault) []int {
	var lines []int
	for _, fault := range faults {
		lines = append(lines, fault.Line)
	}
	return lines
}
