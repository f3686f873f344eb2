package ingest

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// A workbook stores a time as a number of days, and only the cell's format says
// what it is. As it streams, excelize gives a cell's value or its formatted
// text, but not its format. So each format is replaced by one of these tags,
// and the sheet is read both ways.
const (
	dateTag   = "\ue000"
	timeTag   = "\ue001"
	numberTag = "\ue002"
)

func (w workbook) tagFormats() {
	if w.Styles == nil || w.Styles.CellXfs == nil {
		return
	}
	codes := map[int]string{}
	if w.Styles.NumFmts != nil {
		for _, format := range w.Styles.NumFmts.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
		}
	}
	w.Styles.NumFmts = nil
	styles, ids := w.Styles.CellXfs.Xf, map[string]*int{}
	for _, tag := range []string{dateTag, timeTag, numberTag} {
		code := `"` + tag + `"0`
		if style, err := w.NewStyle(&excelize.Style{CustomNumFmt: &code}); err == nil {
			ids[tag] = w.Styles.CellXfs.Xf[style].NumFmtID
		}
	}
	for i, style := range styles {
		if id := style.NumFmtID; id != nil {
			w.Styles.CellXfs.Xf[i].NumFmtID = ids[tagOf(*id, codes[*id])]
		}
	}
}

// literals are the parts of a format's code that stand for no field: text, colors, locales and AM/PM.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*[^\]hms][^\]]*\]|am/pm|general`)

// tagOf returns the tag for a format, which has no code if it is built in (ECMA-376, part 1, 18.8.30).
func tagOf(id int, code string) string {
	fields := literals.ReplaceAllString(strings.ToLower(code), "")
	within := func(low, high int) bool { return code == "" && low <= id && id <= high }
	switch {
	case strings.ContainsAny(fields, "dy"):
		return dateTag
	case strings.ContainsAny(fields, "hs") || strings.Contains(fields, "[m") || within(18, 21) || within(32, 33) || within(45, 47):
		return timeTag
	case strings.Contains(fields, "m") || within(14, 22) || within(27, 36) || within(50, 58):
		return dateTag
	}
	return numberTag
}

// cell returns a cell from its stored value and its tagged text.
func (w workbook) cell(value, shown string) string {
	days, err := strconv.ParseFloat(value, 64)
	// A double holds a date to about a microsecond, and Excel itself keeps milliseconds.
	span := time.Duration(math.Round(days*86_400_000)) * time.Millisecond
	switch {
	case err != nil || !(math.Abs(days) < 1e5):
	case shown == "TRUE" || shown == "FALSE":
		return shown
	case strings.Contains(shown, dateTag) && (days >= 1 || w.from1904):
		return stampCell(w.epoch(days).Add(span))
	case strings.Contains(shown, timeTag) && days >= 20_000: // over fifty years: a stamp that shows only its time
		return stampCell(w.epoch(days).Add(span))
	case strings.Contains(shown, timeTag) || strings.Contains(shown, dateTag):
		return durationCell(span)
	}
	if err == nil && (strings.Contains(shown, numberTag) || !isCode(value)) {
		return typed + value
	}
	return strings.ToValidUTF8(value, "\ufffd")
}

// unmarkText finds the cells such as 1.200 that are text, and so may be whole
// numbers. That costs loading the sheet, so it is done only among decimal commas.
func (w workbook) unmarkText(sheet string, records []record) error {
	if !slices.ContainsFunc(records, func(r record) bool { return slices.ContainsFunc(r.cells, needsDecimalComma) }) {
		return nil
	}
	for _, r := range records {
		for i, cell := range r.cells {
			if _, grouped := parseNumber(bare(cell), Comma); !grouped || !strings.Contains(cell, Point) {
				continue
			}
			name, _ := excelize.CoordinatesToCellName(i+1, r.line) // it was read from there
			if kind, err := w.GetCellType(sheet, name); err != nil {
				return notWorkbook(err)
			} else if kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber {
				r.cells[i] = bare(cell)
			}
		}
	}
	return nil
}

// epoch returns day 0. The usual system counts a February 29 in 1900, as its day 60.
func (w workbook) epoch(days float64) time.Time {
	switch {
	case w.from1904:
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case days < 60:
		return time.Date(1899, 12, 31, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
}
