package fileformat

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// This file reads from a worksheet's XML what excelize does not tell while it streams.

// sheetXML returns the XML of a sheet, or nil if it cannot be found.
func (w Workbook) sheetXML(sheet string) []byte {
	id := ""
	for _, s := range w.file.WorkBook.Sheets.Sheet {
		if s.Name == sheet {
			id = s.ID
		}
	}
	workbook := w.relatedPart("", func(r relationship) bool { return path.Base(r.Type) == "officeDocument" })
	return w.part(w.relatedPart(workbook, func(r relationship) bool { return r.ID == id }))
}

func (w Workbook) part(name string) []byte {
	value, _ := w.file.Pkg.Load(name)
	content, _ := value.([]byte)
	return content
}

// A relationship leads from one part of a workbook's archive to another (ECMA-376, part 2).
type relationship struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// relatedPart returns the name of the part to which a relationship of another part leads, or "".
func (w Workbook) relatedPart(from string, matches func(relationship) bool) string {
	dir, name := path.Split(from)
	var list struct{ Relationship []relationship }
	_ = xml.Unmarshal(w.part(dir+"_rels/"+name+".rels"), &list) // excelize has read the same list
	i := slices.IndexFunc(list.Relationship, matches)
	if i < 0 {
		return ""
	}
	target := strings.ReplaceAll(list.Relationship[i].Target, `\`, "/")
	if absolute, ok := strings.CutPrefix(target, "/"); ok {
		return absolute
	}
	return path.Join(dir, target)
}

// checkSyntax fails if the XML of a sheet is malformed before the end of its rows.
// excelize takes such a place for the end of the sheet, and so would drop the rows below it.
func (w Workbook) checkSyntax(source []byte) error {
	if source == nil {
		return nil
	}
	decoder := xml.NewDecoder(bytes.NewReader(source))
	decoder.CharsetReader = w.file.CharsetReader
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return damagedWorkbook(err)
		}
		end, isEnd := token.(xml.EndElement)
		if isEnd && end.Name.Local == "sheetData" {
			return nil
		}
		if isEnd && end.Name.Local == "row" {
			if err := w.interrupted(); err != nil {
				return err
			}
		}
	}
}

// A mergedRange is the first column of some cells that are merged over several rows.
type mergedRange struct{ column, firstLine, lastLine int }

var mergeCell = regexp.MustCompile(`[<:]mergeCell\s[^>]*?\bref\s*=\s*["']([$\w]+):([$\w]+)`)

// mergedRanges returns the merged ranges of a sheet, from the top down. They are listed
// after the rows, so they can be found without the whole sheet being loaded, as excelize would.
func mergedRanges(source []byte) []mergedRange {
	afterRows := source[max(0, bytes.LastIndex(source, []byte("sheetData>"))):]
	var ranges []mergedRange
	for _, match := range mergeCell.FindAllSubmatch(afterRows, -1) {
		column, first, firstErr := excelize.CellNameToCoordinates(string(match[1]))
		_, last, lastErr := excelize.CellNameToCoordinates(string(match[2]))
		if firstErr == nil && lastErr == nil && last > first {
			ranges = append(ranges, mergedRange{column: column - 1, firstLine: first, lastLine: last})
		}
	}
	slices.SortFunc(ranges, func(a, b mergedRange) int { return cmp.Compare(a.firstLine, b.firstLine) })
	return ranges
}

// fillMergedCells gives the value of a merged cell to each record that it spans. The
// value stays in its first column, or a title over a table would look like its header.
func fillMergedCells(records []Record, ranges []mergedRange) {
	compareLine := func(r Record, line int) int { return cmp.Compare(r.Line, line) }
	filledTo := map[int]int{} // the last line, by column, so that ranges which overlap cannot multiply the work
	for _, m := range ranges {
		top, found := slices.BinarySearchFunc(records, m.firstLine, compareLine)
		if !found || records[top].Cell(m.column) == "" || m.firstLine <= filledTo[m.column] {
			continue
		}
		filledTo[m.column] = m.lastLine
		for i := top + 1; i < len(records) && records[i].Line <= m.lastLine; i++ {
			if r := &records[i]; r.Cells[m.column] == "" {
				r.Cells[m.column] = records[top].Cells[m.column]
				r.Merged = append(r.Merged, m.column)
			}
		}
	}
}
