package external

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

type reply struct {
	ID                          *float64
	Responses, Estimates, Error json.RawMessage
}

// bareWords matches what Python and R write for a number that JSON lacks.
// It also matches strings, so that words inside them are skipped.
var bareWords = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\b(?:NaN|nan|Infinity|Inf|inf)\b`)

// parseReply reports whether a line ends in a reply. It is lenient, since a
// reply that is taken for a line of the log would leave plumb waiting forever.
func parseReply(line []byte) (reply, bool) {
	hasResponses := bytes.Contains(line, []byte(`"responses"`))
	if !hasResponses && !bytes.Contains(line, []byte(`"error"`)) {
		return reply{}, false // without allocating, since a worker may log many lines
	}
	r, err := decodeReply(line)
	if err != nil {
		meantAsReply := hasResponses && bytes.HasPrefix(line, []byte(`{"id"`))
		return reply{Error: json.RawMessage(`"its reply is not JSON"`)}, meantAsReply
	}
	return r, r.Responses != nil || r.ID != nil && given(r.Error)
}

// decodeReply decodes a line as it is, or else with its bare words quoted, or else from its last {"id".
func decodeReply(line []byte) (reply, error) {
	var r reply
	if err := json.Unmarshal(line, &r); err == nil {
		return r, nil
	}
	line = bareWords.ReplaceAllFunc(line, func(word []byte) []byte {
		if word[0] == '"' {
			return word
		}
		return strconv.AppendQuote(nil, string(word))
	})
	r = reply{}
	if err := json.Unmarshal(line, &r); err == nil {
		return r, nil
	}
	// Something may have been printed just before the reply, without a newline.
	start := max(0, bytes.LastIndex(line, []byte(`{"id"`)))
	err := json.Unmarshal(line[start:], &r)
	return r, err
}

// given reports whether a member is present and not null.
func given(value json.RawMessage) bool { return value != nil && string(value) != "null" }

// A rowError is an error in the reply for one replication of a call.
type rowError struct {
	index int
	error
}

// read returns a row for each of the call's replications.
func (c call) read(r reply) ([]row, error) {
	if given(r.Error) {
		var message string
		if err := json.Unmarshal(r.Error, &message); err != nil {
			message = string(r.Error)
		}
		return nil, fmt.Errorf("reported an error: %s", excerpt(message, 500))
	}
	var responses, estimates []map[string]json.RawMessage
	err := json.Unmarshal(r.Responses, &responses)
	if err == nil && given(r.Estimates) {
		err = json.Unmarshal(r.Estimates, &estimates)
	}
	switch {
	case err != nil:
		return nil, errors.New("gave responses or estimates that are not a list of objects, with one for each seed")
	case len(responses) != len(c.Seeds):
		return nil, c.countError("responses", len(responses))
	case estimates != nil && len(estimates) != len(c.Seeds):
		return nil, c.countError("estimates", len(estimates))
	}
	rows := make([]row, len(responses))
	reader := newEstimateReader(c.estimated)
	for i := range rows {
		err := c.readResponses(&rows[i], responses[i])
		if err == nil && estimates != nil {
			rows[i].estimates, err = reader.read(estimates[i])
		}
		if err != nil {
			return nil, rowError{index: i, error: err}
		}
	}
	return rows, nil
}

func (c call) countError(what string, objects int) error {
	return fmt.Errorf("gave %s of %s for %s, and must give one for each",
		text.Count(objects, "object"), what, text.Count(len(c.Seeds), "seed"))
}

func (c call) readResponses(r *row, members map[string]json.RawMessage) error {
	r.responses = map[string]float64{}
	if c.model.Length > 0 {
		if err := c.readSeries(r, members); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if _, taken := r.responses[name]; taken || name == "" || name == "replication" {
			return fmt.Errorf("gave a response called %q, which plumb needs for itself; rename it", name)
		}
		if c.model.Out != nil && !slices.Contains(c.model.Out, name) {
			r.responses[name] = 0 // only the name of an undeclared response matters, as a hint in messages
			continue
		}
		value, err := parseResponse(members[name])
		if err != nil {
			return fmt.Errorf("gave %s for %s. A response is a finite number of at most 1e145, "+
				"or null where it is undefined", excerpt(string(members[name]), 60), text.Printable(name))
		}
		r.responses[name] = value
	}
	if len(r.responses) == 0 {
		return errors.New("gave no response at all")
	}
	return nil
}

// parseResponse reads a number or a boolean. Null becomes NaN.
func parseResponse(value json.RawMessage) (float64, error) {
	switch string(value) {
	case "null":
		return math.NaN(), nil
	case "true":
		return 1, nil
	case "false":
		return 0, nil
	}
	x, err := strconv.ParseFloat(string(value), 64)
	if math.Abs(x) > 1e145 { // its variance would not be finite
		err = strconv.ErrRange
	}
	return x, err
}

// readSeries takes the series and the final state out of members.
func (c call) readSeries(r *row, members map[string]json.RawMessage) error {
	var series []float64
	raw := members["series"]
	err := json.Unmarshal(raw, &series)
	if err != nil || len(series) != c.Observations || bytes.Contains(raw, []byte("null")) {
		return fmt.Errorf("must give as series a list of %s, and gave %s",
			text.Count(c.Observations, "finite number"), excerpt(string(raw), 60))
	}
	r.trace.Final = series[len(series)-1]
	if final, ok := members["final_state"]; ok {
		if err := json.Unmarshal(final, &r.trace.Final); err != nil || !given(final) {
			return fmt.Errorf("gave %s as final_state, which must be a finite number", excerpt(string(final), 60))
		}
	}
	delete(members, "series")
	delete(members, "final_state")
	whole := models.NewRecorder(c.model.Series(), 1)
	grouped := models.NewRecorder(c.model.Series(), max(1, c.batch.Groups))
	for t, x := range series {
		whole.Add(t, t+1, x)
		grouped.Add(t, t+1, x)
	}
	r.responses[SeriesMean] = whole.Finish()[0]
	r.trace.Means = grouped.Finish()
	return nil
}

// excerpt returns the start of a worker's text, fit to be shown.
func excerpt(s string, most int) string {
	if s == "" {
		return "nothing"
	}
	if len(s) > most {
		s = string(bytes.ToValidUTF8([]byte(s[:most]), nil)) + "..."
	}
	return text.Printable(s)
}
