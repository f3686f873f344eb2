package ingest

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

const zipMagic = "PK\x03\x04"

// withWorkbook opens a workbook for as long as use runs.
func withWorkbook(data []byte, interrupted func() error, use func(workbook) error) (err error) {
	defer func() {
		if r := recover(); r != nil { // excelize trusts the indexes in a file
			err = notWorkbook(fmt.Errorf("%v", r))
		}
	}()
	book, err := openWorkbook(data, interrupted)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, book.Close()) }()
	return use(book)
}

func (s *Sheet) readWorkbook(data []byte) error {
	return withWorkbook(data, s.interrupted, s.chooseWorksheet)
}

// chooseWorksheet reads the sheet that the options name, or else the first
// visible one that holds a table with the most of the wanted columns.
func (s *Sheet) chooseWorksheet(book workbook) error {
	names, err := book.sheets(s.options.Sheet)
	if err != nil {
		return err
	}
	s.Format, s.Sheet, s.Sheets = "xlsx", names[0], len(names)
	if len(names) == 1 {
		return s.readWorksheet(book)
	}
	var most merit
	heads := make([][]record, len(names))
	for i, name := range names {
		if heads[i], err = book.records(name, s.options, headRecords); err != nil {
			return err
		}
		// Any table will do: the longer is not the likelier.
		_, m := s.options.findHeader(heads[i])
		m.rows, m.lone = min(m.rows, 1), min(m.lone, 1)
		if m.exceeds(most) {
			s.Sheet, most = name, m
		}
	}
	if err := s.readWorksheet(book); err != nil {
		return fmt.Errorf("%s The sheets are %s; this is %q, unless sheet names another", text.Sentence(err.Error()), text.List(names, "and"), s.Sheet)
	}
	s.Alike = s.sheetsAlike(names, heads)
	return nil
}

// readWorksheet reads the sheet that has been chosen.
func (s *Sheet) readWorksheet(book workbook) error {
	records, err := book.records(s.Sheet, s.options, excelize.TotalRows)
	if err != nil {
		return err
	}
	return s.readGrid(func() (r record, err error) {
		if len(records) == 0 {
			return r, io.EOF
		}
		r, records = records[0], records[1:]
		return r, nil
	})
}

func notWorkbook(err error) error {
	return fmt.Errorf("it is a damaged workbook, or another kind of zip file (%w); unpack it, or save it again as xlsx", err)
}

type workbook struct {
	*excelize.File
	from1904    bool
	interrupted func() error
}

func openWorkbook(data []byte, interrupted func() error) (workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return workbook{}, notWorkbook(err)
	}
	var size uint64 // archive/zip refuses to unpack more than is stated
	for _, part := range archive.File {
		size += min(part.UncompressedSize64, maxWhole+1)
	}
	if isBomb(uint64(len(data)), size) {
		return workbook{}, errBomb
	} else if size > maxWhole {
		return workbook{}, errTooLarge
	}
	// With both limits alike, excelize writes no temporary files.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxWhole, UnzipXMLSizeLimit: maxWhole})
	if err == nil && file.SheetCount == 0 {
		err = errors.New("it has no worksheet")
	}
	if err != nil {
		return workbook{}, notWorkbook(err)
	}
	properties, err := file.GetWorkbookProps()
	book := workbook{file, properties.Date1904 != nil && *properties.Date1904, interrupted}
	book.tagFormats()
	return book, err
}

// sheets returns the names of those to choose from: the one that is wanted, or else all that are visible.
func (w workbook) sheets(wanted string) ([]string, error) {
	names := w.GetSheetList()
	if i := Find(names, wanted); i >= 0 {
		return names[i : i+1], nil
	}
	visible := slices.DeleteFunc(slices.Clone(names), func(name string) bool { shown, _ := w.GetSheetVisible(name); return !shown })
	if wanted != "" || len(visible) == 0 {
		return nil, fmt.Errorf("there is no sheet %q.%s", wanted, text.Choices(wanted, "sheets", names))
	}
	return visible, nil
}

// records returns up to limit of the rows of a sheet that hold anything, all equally wide.
func (w workbook) records(sheet string, o Options, limit int) (records []record, err error) {
	values, valuesErr := w.Rows(sheet)
	tags, tagsErr := w.Rows(sheet)
	if err := cmp.Or(valuesErr, tagsErr); err != nil {
		return nil, notWorkbook(err)
	}
	width := 0
	for line := 1; len(records) < limit && values.Next() && tags.Next(); line++ {
		cells, valuesErr := values.Columns(excelize.Options{RawCellValue: true})
		shown, tagsErr := tags.Columns()
		if err := cmp.Or(valuesErr, tagsErr, w.interrupted()); err != nil {
			return nil, notWorkbook(err)
		}
		for i := range min(len(cells), len(shown)) {
			cells[i] = w.cell(cells[i], shown[i])
		}
		if r := (record{line: line, cells: cells}); r.label() != "" && (o.HeaderLine == nil || line >= *o.HeaderLine) {
			records, width = append(records, r), max(width, len(cells))
		}
		if width*len(records) > maxCells {
			return nil, fmt.Errorf("the sheet spans over %s, which is the limit; save it as CSV", text.Count(maxCells, "cell"))
		}
	}
	for i, r := range records {
		records[i].cells = slices.Concat(r.cells, make([]string, width-len(r.cells)))
	}
	return records, cmp.Or(values.Error(), w.unmarkText(sheet, records))
}
