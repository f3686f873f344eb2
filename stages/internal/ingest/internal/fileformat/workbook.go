package fileformat

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/internal/text"
)

// MaxSheetRows is the most rows that a worksheet can have.
const MaxSheetRows = excelize.TotalRows

// A Workbook is an open xlsx file.
type Workbook struct {
	file        *excelize.File
	from1904    bool // days are counted from 1904, not from 1900
	interrupted func() error
}

// WithWorkbook opens a workbook for as long as use runs. Reading its rows stops once interrupted returns an error.
func WithWorkbook(r io.Reader, interrupted func() error, use func(Workbook) error) (err error) {
	data, err := ReadAll(r)
	if err != nil {
		return err
	}
	defer func() {
		cause := recover() // excelize trusts the indexes in a file
		if cause != nil {
			err = damagedWorkbook(fmt.Errorf("%v", cause))
		}
	}()
	book, err := openWorkbook(data, interrupted)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, book.file.Close()) }()
	return use(book)
}

func openWorkbook(data []byte, interrupted func() error) (Workbook, error) {
	if err := checkExpandedSize(data); err != nil {
		return Workbook{}, err
	}
	// With both limits equal, excelize writes no temporary files.
	limits := excelize.Options{UnzipSizeLimit: maxInMemory, UnzipXMLSizeLimit: maxInMemory}
	file, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil {
		return Workbook{}, damagedWorkbook(err)
	}
	if file.SheetCount == 0 {
		return Workbook{}, damagedWorkbook(errors.New("it has no worksheet"))
	}
	properties, err := file.GetWorkbookProps()
	from1904 := properties.Date1904 != nil && *properties.Date1904
	tagNumberFormats(file)
	return Workbook{file: file, from1904: from1904, interrupted: interrupted}, err
}

// checkExpandedSize holds the sizes that a zip archive states to the limits. archive/zip expands no more than that.
func checkExpandedSize(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damagedWorkbook(err)
	}
	var size uint64
	for _, part := range archive.File {
		size += min(part.UncompressedSize64, maxInMemory+1)
	}
	switch {
	case isZipBomb(uint64(len(data)), size):
		return errZipBomb
	case size > maxInMemory:
		return errTooLarge
	}
	return nil
}

func damagedWorkbook(err error) error {
	return fmt.Errorf("it is a damaged workbook, or another kind of zip file (%w); "+
		"unpack it, or save it again as xlsx", err)
}

// Sheets returns the names of all sheets, in order.
func (w Workbook) Sheets() []string { return w.file.GetSheetList() }

// From1904 reports whether the workbook counts its days from 1904, and not from 1900.
func (w Workbook) From1904() bool { return w.from1904 }

// IsHidden reports whether a sheet is hidden.
func (w Workbook) IsHidden(sheet string) bool {
	visible, _ := w.file.GetSheetVisible(sheet)
	return !visible
}

// Records returns up to limit rows of a sheet that are not blank, from firstLine on. All have the same width.
func (w Workbook) Records(sheet string, firstLine, limit int) ([]Record, error) {
	source := w.sheetXML(sheet)
	storedRows, storedErr := w.file.Rows(sheet)
	taggedRows, taggedErr := w.file.Rows(sheet)
	if err := cmp.Or(storedErr, taggedErr); err != nil {
		return nil, damagedWorkbook(err)
	}
	var records []Record
	width := 0
	for line := 1; len(records) < limit && storedRows.Next() && taggedRows.Next(); line++ {
		cells, storedErr := storedRows.Columns(excelize.Options{RawCellValue: true})
		tagged, taggedErr := taggedRows.Columns()
		if err := cmp.Or(storedErr, taggedErr); err != nil {
			return nil, damagedWorkbook(err)
		}
		if err := w.interrupted(); err != nil {
			return nil, err
		}
		for i := range min(len(cells), len(tagged)) {
			cells[i] = w.cell(cells[i], tagged[i])
		}
		r := Record{Line: line, Cells: cells, Hidden: storedRows.GetRowOpts().Hidden}
		if r.IsBlank() || line < firstLine {
			continue
		}
		records = append(records, r)
		width = max(width, len(cells))
		if width*len(records) > maxCells {
			return nil, fmt.Errorf("the sheet spans over %s, which is the limit; save it as CSV",
				text.Count(maxCells, "cell"))
		}
	}
	for i, r := range records {
		records[i].Cells = slices.Concat(r.Cells, make([]string, width-len(r.Cells)))
	}
	if err := cmp.Or(storedRows.Error(), w.untypeTextCells(sheet, records)); err != nil {
		return nil, err
	}
	if len(records) < limit {
		if err := w.checkSyntax(source); err != nil {
			return nil, err
		}
	}
	fillMergedCells(records, mergedRanges(source))
	return records, nil
}
