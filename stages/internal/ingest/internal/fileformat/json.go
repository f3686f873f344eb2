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
	match := jsonStart.FindStringSubmatch(strings.Join(l.ahead, "\n"))
	if match != nil && match[1] != "" {
		return false, errors.New("it is a JSON array; write one object on each line, as jq -c '.[]' does")
	}
	return match != nil, nil
}

// EachJSONMember passes the members of a trimmed JSON object to use, in order.
func EachJSONMember(object string, use func(key, cell string) error) error {
	var value json.RawMessage
	err := json.Unmarshal([]byte(object), &value)
	if err != nil {
		object = replaceNonFinite(object)
		err = json.Unmarshal([]byte(object), &value)
	}
	if err != nil {
		return fmt.Errorf("this is not JSON: %w", err)
	}
	if object[0] != '{' {
		return errors.New("this is not a JSON object")
	}
	// The text is valid, so nothing below can fail to decode.
	decoder := json.NewDecoder(strings.NewReader(object))
	_, _ = decoder.Token() // the opening brace
	for decoder.More() {
		key, _ := decoder.Token()
		_ = decoder.Decode(&value)
		if err := use(key.(string), jsonCell(value)); err != nil {
			return err
		}
	}
	return nil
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

// jsonCell returns a valid JSON value as a cell. null is empty, and an array or an object stays JSON.
func jsonCell(value json.RawMessage) string {
	first := value[0]
	switch {
	case first == 'n':
		return ""
	case first == '"':
		var cell string
		_ = json.Unmarshal(value, &cell)
		return cell
	case first == '-' || celltext.IsDigit(first):
		return celltext.TypedPrefix + string(value)
	}
	return string(value)
}
