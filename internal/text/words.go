// Package text words messages and numbers for people.
package text

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/agext/levenshtein"
)

// Nearest returns the option that given is likeliest to be a slip for, or ""
// if none is near.
func Nearest(given string, options []string) string {
	best, least := "", 1+(len(given)+1)/3
	for _, option := range options {
		a, b := strings.ToLower(given), strings.ToLower(option)
		distance := levenshtein.Distance(a, b, nil)
		// A part of a name, or its letters in another order, counts as one slip.
		if len(a) >= 3 && len(b) >= 3 && (strings.Contains(b, a) || strings.HasPrefix(a, b) || letters(a) == letters(b)) {
			distance = min(distance, 1)
		}
		if distance < least {
			best, least = option, distance
		}
	}
	return best
}

func letters(s string) string { return string(slices.Sorted(slices.Values([]rune(s)))) }

// DidYouMean returns ` Did you mean "x"?` for the [Nearest] option, if there is one.
func DidYouMean(given string, options []string) string {
	if nearest := Nearest(given, options); nearest != "" {
		return fmt.Sprintf(" Did you mean %q?", nearest)
	}
	return ""
}

// Choices follows a complaint about the name given with a suggestion and with
// what there is: ` Did you mean "rate"? The arguments are mean and rate.`
func Choices(given, plural string, options []string) string {
	if len(options) == 0 {
		return fmt.Sprintf(" There are no %s.", plural)
	}
	if len(options) == 1 {
		return fmt.Sprintf("%s There is only %s.", DidYouMean(given, options), Printable(options[0]))
	}
	return fmt.Sprintf("%s The %s are %s.", DidYouMean(given, options), plural, List(options, "and"))
}

// List joins items as "a, b and c", and cuts a very long list short.
func List(items []string, conjunction string) string {
	const most = 40
	shown := make([]string, min(len(items), most))
	for i := range shown {
		shown[i] = Printable(items[i])
	}
	if len(items) > most {
		shown = append(shown, Int(len(items)-most)+" more")
	}
	if last := len(shown) - 1; last > 0 {
		return strings.Join(shown[:last], ", ") + " " + conjunction + " " + shown[last]
	}
	return strings.Join(shown, "")
}

// Count returns "1 day" or "2,000 days".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Int(n) + " " + noun
}

// Sentence returns s with a period at its end, unless it has a closing mark or ends a line.
func Sentence(s string) string {
	if strings.HasSuffix(s, ".") || strings.HasSuffix(s, "?") || strings.HasSuffix(s, "\n") {
		return s
	}
	return s + "."
}

// Printable returns s, quoted if it holds anything that a terminal would obey
// and not show.
func Printable(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(s)
	}
	return s
}

// Truncate cuts s to at most limit characters, and adds an ellipsis if it cut any.
func Truncate(s string, limit int) string {
	if runes := []rune(s); len(runes) > limit {
		return string(runes[:limit]) + "…"
	}
	return s
}
