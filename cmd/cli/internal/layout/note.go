package layout

import (
	"fmt"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// A Note says what was found, and why. Its text may be empty.
type Note struct {
	Text string
	// Confirm says that the log cannot settle the matter, so the user should.
	Confirm bool
}

func notef(format string, args ...any) Note { return Note{Text: fmt.Sprintf(format, args...)} }

// addCaveat adds a sentence and marks the note for the user to confirm. It ignores an empty sentence.
func (n *Note) addCaveat(sentence string) {
	if sentence != "" {
		n.Text += " " + sentence
		n.Confirm = true
	}
}

// FormatMinutes returns a duration to three digits, in the unit that suits it, as in "2.5 hours".
func FormatMinutes(minutes float64) string {
	unit := "s"
	for _, longer := range []string{"m", "h", "d"} {
		if clock.Convert(minutes, clock.Minute, longer) >= 2 {
			unit = longer
		}
	}
	return text.Digits(clock.Convert(minutes, clock.Minute, unit), 3) + " " + columns.UnitName(unit)
}

// FormatStep returns the step of a [Grid] for a sentence, as in "an hour" or "15 minutes".
func FormatStep(minutes float64) string {
	switch minutes {
	case 1:
		return "a minute"
	case 60:
		return "an hour"
	case clock.Day:
		return "a day"
	}
	return FormatMinutes(minutes)
}

// quoteAlternatives returns some values for a sentence, as in `"a" or "b"`.
func quoteAlternatives(values []string) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = fmt.Sprintf("%.40q", value)
	}
	return text.List(quoted, "or")
}
