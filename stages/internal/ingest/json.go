package ingest

import (
	"errors"
	"fmt"
	"strings"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

// readJSON reads an object from each line. The columns are all the keys, in
// the order in which they first appear, and a key that a line lacks is null.
func (s *Sheet) readJSON(lines *fileformat.Lines) error {
	const remedy = "Write one whole JSON object on each line"
	var splitter fileformat.JSONSplitter
	cells := make([]string, len(s.header))
	setCell := func(key, cell string) error {
		i, known := s.keys[key]
		if !known {
			i = len(cells)
			key = strings.Clone(key)
			s.keys[key] = i
			cells = append(cells, "")
			s.addColumn(cleanName(key))
		}
		if len(cells) > fileformat.MaxColumns {
			return fileformat.ErrTooWide
		}
		if cells[i] != "" {
			return fmt.Errorf("the key %q stands twice", key)
		}
		cells[i] = cell
		return nil
	}
	for {
		line, err := lines.Next()
		if err != nil {
			return fileformat.IgnoreEOF(err)
		}
		line = celltext.Trim(line)
		if line == "" {
			continue
		}
		clear(cells)
		err = splitter.EachMember(line, setCell)
		if err == nil {
			err = s.addRow(lines.Number(), cells)
		} else if !errors.Is(err, fileformat.ErrTooWide) {
			err = s.rejectRecord(Fault{Line: lines.Number(), Reason: err.Error(), Remedy: remedy})
		}
		if err != nil {
			return err
		}
	}
}
