package fileformat

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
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

// tagNumberFormats replaces each number format in a file by one that prints its tag.
func tagNumberFormats(file *excelize.File) {
	if file.Styles == nil || file.Styles.CellXfs == nil {
		return
	}
	codeByID := map[int]string{}
	if file.Styles.NumFmts != nil {
		for _, format := range file.Styles.NumFmts.NumFmt {
			codeByID[format.NumFmtID] = format.FormatCode
		}
	}
	file.Styles.NumFmts = nil
	originalStyles := file.Styles.CellXfs.Xf
	idByTag := map[string]*int{}
	for _, tag := range []string{dateTag, timeTag, numberTag} {
		code := `"` + tag + `"0`
		if style, err := file.NewStyle(&excelize.Style{CustomNumFmt: &code}); err == nil {
			idByTag[tag] = file.Styles.CellXfs.Xf[style].NumFmtID
		}
	}
	for i, style := range originalStyles {
		if id := style.NumFmtID; id != nil {
			file.Styles.CellXfs.Xf[i].NumFmtID = idByTag[formatTag(*id, codeByID[*id])]
		}
	}
}

// formatLiterals matches the parts of a format's code that stand for no field: text, colors, locales and AM/PM.
var formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*[^\]hms][^\]]*\]|am/pm|general`)

// minuteFields matches m and mm where they stand for minutes: after hours or before seconds. Elsewhere they are months.
var minuteFields = regexp.MustCompile(`h[^a-z]*mm?\b|\bmm?[^a-z]*s|hmm?s?`)

// formatTag returns the tag for a number format. A built-in format has an ID and no code (ECMA-376, part 1, 18.8.30).
func formatTag(id int, code string) string {
	fields := formatLiterals.ReplaceAllString(strings.ToLower(code), "")
	builtIn := func(low, high int) bool { return code == "" && low <= id && id <= high }
	builtInTime := builtIn(18, 21) || builtIn(32, 33) || builtIn(45, 47)
	builtInDateOrTime := builtIn(14, 22) || builtIn(27, 36) || builtIn(50, 58)
	// Days without a month, as in dd:hh:mm, count the days of a duration.
	hasMonth := strings.Contains(minuteFields.ReplaceAllString(fields, ""), "m")
	hasDayAndMonth := hasMonth && strings.Contains(fields, "d")
	switch {
	case strings.Contains(fields, "y") || strings.Contains(fields, "ddd") || hasDayAndMonth:
		return dateTag
	case strings.ContainsAny(fields, "dhs") || strings.Contains(fields, "[m") || builtInTime:
		return timeTag
	case strings.Contains(fields, "m") || builtInDateOrTime:
		return dateTag
	}
	return numberTag
}

// cell returns a cell from its stored value and its tagged text.
func (w Workbook) cell(stored, tagged string) string {
	days, err := strconv.ParseFloat(stored, 64)
	if err != nil {
		return strings.ToValidUTF8(stored, "\ufffd")
	}
	showsDate := strings.Contains(tagged, dateTag)
	showsTime := strings.Contains(tagged, timeTag)
	switch {
	case tagged == "TRUE" || tagged == "FALSE":
		return tagged
	case showsDate && math.Abs(days) >= 1,
		showsTime && days >= 20_000: // over fifty years: a time stamp that shows only its time
		if stamp, ok := celltext.SerialDate(days, w.from1904); ok {
			return stampCell(stamp)
		}
	case (showsDate || showsTime) && math.Abs(days) < 1e5:
		return durationCell(time.Duration(math.Round(days*86_400_000)) * time.Millisecond)
	}
	if strings.Contains(tagged, numberTag) || !celltext.IsIdentifier(stored) {
		return celltext.TypedPrefix + stored
	}
	return stored
}

// untypeTextCells removes the typed prefix from cells such as 1.200 that are stored as text, and so may be integers.
// Asking for a cell's type loads the whole sheet, so that is done only if the sheet has decimal commas.
func (w Workbook) untypeTextCells(sheet string, records []Record) error {
	hasDecimalComma := func(r Record) bool { return slices.ContainsFunc(r.Cells, celltext.NeedsDecimalComma) }
	if !slices.ContainsFunc(records, hasDecimalComma) {
		return nil
	}
	for _, r := range records {
		for i, cell := range r.Cells {
			_, ok := celltext.ParseNumber(celltext.Bare(cell), celltext.Comma)
			if !ok || !strings.Contains(cell, celltext.Point) {
				continue
			}
			name, _ := excelize.CoordinatesToCellName(i+1, r.Line) // valid, since the cell was read from there
			cellType, err := w.file.GetCellType(sheet, name)
			if err != nil {
				return damagedWorkbook(err)
			}
			if cellType != excelize.CellTypeUnset && cellType != excelize.CellTypeNumber {
				r.Cells[i] = celltext.Bare(cell)
			}
		}
	}
	return nil
}
