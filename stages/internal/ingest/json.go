package ingest

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// readJSON reads an object from each line. The columns are all the keys, in
// the order in which they first appear, and a key that a line lacks is null.
func (s *Sheet) readJSON(lines *lineSource) error {
	s.Format = "jsonl"
	indexOf := map[string]int{}
	var cells []string
	for {
		line, err := lines.next()
		if err != nil {
			return ignoreEOF(err)
		}
		line = trim(line)
		if line == "" {
			continue
		}
		clear(cells)
		err = eachMember(line, func(key, cell string) error {
			i, known := indexOf[key]
			if !known {
				i, indexOf[key], cells = len(cells), len(cells), append(cells, "")
				s.addColumn(cleanName(key))
			}
			if len(cells) > maxColumns {
				return errTooWide
			}
			if cells[i] != "" {
				return fmt.Errorf("the key %q stands twice", key)
			}
			cells[i] = cell
			return nil
		})
		if err == nil {
			err = s.addRow(lines.line, cells)
		} else if !errors.Is(err, errTooWide) {
			err = s.rejectRecord(lines.line, err.Error(), "Write one whole JSON object on each line")
		}
		if err != nil {
			return err
		}
	}
}

// eachMember passes the members of an object to use. A list or an object within it stays JSON.
func eachMember(object string, use func(key, cell string) error) error {
	var value json.RawMessage
	if err := json.Unmarshal([]byte(object), &value); err != nil {
		return fmt.Errorf("this is not JSON: %w", err)
	}
	if object[0] != '{' {
		return errors.New("this is not a JSON object")
	}
	// The text is valid, so nothing below can fail to decode.
	decoder := json.NewDecoder(strings.NewReader(object))
	for _, _ = decoder.Token(); decoder.More(); {
		key, _ := decoder.Token()
		_ = decoder.Decode(&value)
		cell := string(value)
		switch c := cell[0]; {
		case c == 'n':
			cell = ""
		case c == '"':
			_ = json.Unmarshal(value, &cell)
		case c == '-' || isDigit(c):
			cell = typed + cell
		}
		if err := use(key.(string), cell); err != nil {
			return err
		}
	}
	return nil
}
