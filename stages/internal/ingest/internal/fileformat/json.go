package fileformat

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// jsonStart matches the start of an object, and captures the bracket if the object is in an array. It skips
// comments. They are not JSON, but should be reported as faults of their own lines.
var jsonStart = regexp.MustCompile(`^(?:\s|(?:#|//|\x60).*\n)*(\[\s*)?\{\s*["}]`)

// IsJSON reports whether the lines that were read ahead start with a JSON object. An array of objects is an error.
func (l *Lines) IsJSON() (bool, error) {
	match := jsonStart.FindStringSubmatch(l.text[:l.ahead])
	if match != nil && match[1] != "" {
		return false, errors.New("it is a JSON array; write one object on each line, as jq -c '.[]' does")
	}
	return match != nil, nil
}

// A JSONSplitter cuts JSON objects into their members. The zero value is ready to use.
type JSONSplitter struct {
	object []byte // reused for each object
	arena  celltext.Arena
}

// EachMember passes the members of a trimmed JSON object to use, in order.
func (s *JSONSplitter) EachMember(object string, use func(key, cell string) error) error {
	s.object = append(s.object[:0], object...)
	if !json.Valid(s.object) {
		object = replaceNonFinite(object)
		if err := json.Unmarshal([]byte(object), new(json.RawMessage)); err != nil {
			return fmt.Errorf("this is not JSON: %w", err)
		}
	}
	if object[0] != '{' {
		return errors.New("this is not a JSON object")
	}
	// The text is valid, so a single character stands before each key and each value.
	for rest := object; rest[0] != '}'; {
		key, afterKey := cutJSONValue(rest[1:])
		if key == "" { // the object is empty
			break
		}
		var value string
		value, rest = cutJSONValue(afterKey[1:])
		if err := use(s.cell(key), s.cell(value)); err != nil {
			return err
		}
	}
	return nil
}

// cutJSONValue cuts valid JSON before the colon, the comma or the closing brace that ends its first value.
func cutJSONValue(text string) (value, rest string) {
	depth := 0
	for i := 0; ; i++ {
		switch text[i] {
		case '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
		case ':', ',', '}', ']':
			if depth == 0 {
				return strings.TrimSpace(text[:i]), text[i:]
			}
			if text[i] == '}' || text[i] == ']' {
				depth--
			}
		}
	}
}

// stringOrNonFinite matches a JSON string, or a word that Python and others write for a float that JSON lacks.
var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\b(?:NaN|Infinity)\b`)

// replaceNonFinite turns each bare NaN into null. An infinity is not a missing value, so it becomes a string.
func replaceNonFinite(object string) string {
	return stringOrNonFinite.ReplaceAllStringFunc(object, func(token string) string {
		switch {
		case token[0] == '"':
			return token
		case strings.HasSuffix(token, "NaN"):
			return "null"
		}
		return `"` + token + `"`
	})
}

// cell returns a valid JSON value as a cell. null is empty, and an array or an object stays JSON.
func (s *JSONSplitter) cell(value string) string {
	first := value[0]
	switch {
	case first == 'n':
		return ""
	case first == '"' && strings.Contains(value, `\`):
		var cell string
		_ = json.Unmarshal([]byte(value), &cell)
		return cell
	case first == '"':
		return value[1 : len(value)-1]
	case first == '-' || celltext.IsDigit(first):
		return s.arena.Join(celltext.TypedPrefix, value)
	}
	return value
}
