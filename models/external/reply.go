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

// bareWords finds what Python and R write for a number that JSON lacks, and strings, to pass over them.
var bareWords = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\b(?:NaN|nan|Infinity|Inf|inf)\b`)

// parseReply reports whether a line ends in a reply. It is lenient, since a
// reply that is taken for chatter would leave plumb waiting for ever.
func parseReply(line []byte) (reply, bool) {
	if !bytes.Contains(line, []byte(`"responses"`)) && !bytes.Contains(line, []byte(`"error"`)) {
		return reply{}, false
	}
	var r reply // only now, so that chatter allocates nothing
	if json.Unmarshal(line, &r) != nil {
		line = bareWords.ReplaceAllFunc(line, func(word []byte) []byte {
			if word[0] == '"' {
				return word
			}
			return strconv.AppendQuote(nil, string(word))
		})
		// Something may have been printed just before it, without a line's end.
		r = (reply{})
		if json.Unmarshal(line, &r) != nil && json.Unmarshal(line[max(0, bytes.LastIndex(line, []byte(`{"id"`))):], &r) != nil {
			return reply{Error: json.RawMessage(`"its reply is not JSON"`)}, bytes.Contains(line, []byte(`"responses"`)) && bytes.HasPrefix(line, []byte(`{"id"`))
		}
	}
	return r, r.Responses != nil || r.ID != nil && given(r.Error)
}

func given(value json.RawMessage) bool { return value != nil && string(value) != "null" }

// A rowError is a fault in the reply for one replication of a call.
type rowError struct {
	i int
	error
}

// read returns a row for each of the call's replications.
func (c call) read(r reply) ([]row, error) {
	var message string
	if given(r.Error) {
		if json.Unmarshal(r.Error, &message) != nil {
			message = string(r.Error)
		}
		return nil, fmt.Errorf("reported an error: %s", excerpt(message, 500))
	}
	var responses, estimates []map[string]json.RawMessage
	if json.Unmarshal(r.Responses, &responses) != nil || given(r.Estimates) && json.Unmarshal(r.Estimates, &estimates) != nil {
		return nil, errors.New("gave responses or estimates that are not a list of objects, with one for each seed")
	}
	if len(responses) != len(c.Seeds) || estimates != nil && len(estimates) != len(c.Seeds) {
		wrong, what := len(responses), "responses"
		if wrong == len(c.Seeds) {
			wrong, what = len(estimates), "estimates"
		}
		return nil, fmt.Errorf("gave %s of %s for %s, and must give one for each", text.Count(wrong, "object"), what, text.Count(len(c.Seeds), "seed"))
	}
	rows, estimator := make([]row, len(responses)), newEstimator(c.estimated)
	for i := range rows {
		err := c.readResponses(&rows[i], responses[i])
		if err == nil && estimates != nil {
			rows[i].estimates, err = estimator.read(estimates[i])
		}
		if err != nil {
			return nil, rowError{i, err}
		}
	}
	return rows, nil
}

func (c call) readResponses(r *row, members map[string]json.RawMessage) (err error) {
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
			r.responses[name] = 0 // only its name matters, as a hint
		} else if r.responses[name], err = number(members[name]); err != nil {
			return fmt.Errorf("gave %s for %s. A response is a finite number of at most 1e145, or null where it is undefined", excerpt(string(members[name]), 60), text.Printable(name))
		}
	}
	if len(r.responses) == 0 {
		return errors.New("gave no response at all")
	}
	return nil
}

// number reads a response. Null becomes NaN.
func number(value json.RawMessage) (float64, error) {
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
	if json.Unmarshal(members["series"], &series) != nil || len(series) != c.Observations || bytes.Contains(members["series"], []byte("null")) {
		return fmt.Errorf("must give as series a list of %s, and gave %s", text.Count(c.Observations, "finite number"), excerpt(string(members["series"]), 60))
	}
	r.trace.Final = series[len(series)-1]
	if final, ok := members["final_state"]; ok && (!given(final) || json.Unmarshal(final, &r.trace.Final) != nil) {
		return fmt.Errorf("gave %s as final_state, which must be a finite number", excerpt(string(final), 60))
	}
	delete(members, "series")
	delete(members, "final_state")
	whole, grouped := models.NewRecorder(c.model.Series(), 1), models.NewRecorder(c.model.Series(), max(1, c.batch.Groups))
	for t, x := range series {
		whole.Add(t, t+1, x)
		grouped.Add(t, t+1, x)
	}
	r.responses[SeriesMean], r.trace.Means = whole.Finish()[0], grouped.Finish()
	return nil
}

func lacks(name string, r row, who string) error {
	return fmt.Errorf("gave no response %q, which %s. Give null where it is undefined.%s", name, who,
		text.Choices(name, "responses", slices.Sorted(maps.Keys(r.responses))))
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
