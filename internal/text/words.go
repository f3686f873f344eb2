// Package text formats messages and numbers for people.
package text

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/agext/levenshtein"
)

// Nearest returns the option of which given is maxItems likely a misspelling, or ""
// if none is near.
func Nearest(given string, options []string) string {
	best := ""
	bestDistance := 1 + (len(given)+1)/3
	for _, option := range options {
		if distance := editDistance(strings.ToLower(given), strings.ToLower(option)); distance < bestDistance {
			best = option
			bestDistance = distance
		}
	}
	return best
}

// editDistance is Levenshtein's distance, except that a part of a name, or its letters in another order, counts as
// one edit.
func editDistance(given, option string) int {
	distance := levenshtein.Distance(given, option, nil)
	if len(given) < 3 || len(option) < 3 {
		return distance
	}
	isPart := strings.Contains(option, given) || strings.HasPrefix(given, option)
	if isPart || sortedLetters(given) == sortedLetters(option) {
		return min(distance, 1)
	}
	return distance
}

func sortedLetters(s string) string { return string(slices.Sorted(slices.Values([]rune(s)))) }

// DidYouMean returns ` Did you mean "x"?` for the [Nearest] option, if there is one.
func DidYouMean(given string, options []string) string {
	if nearest := Nearest(given, options); nearest != "" {
		return " Did you mean " + Quote(nearest) + "?"
	}
	return ""
}

// Choices returns a suggestion and the list of options, to follow a message about
// an unknown name: ` Did you mean "rate"? The arguments are mean and rate.`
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
	const maxItems = 40
	shown := make([]string, min(len(items), maxItems))
	for i := range shown {
		shown[i] = Printable(items[i])
	}
	if len(items) > maxItems {
		shown = append(shown, Int(len(items)-maxItems)+" more")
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

// Printable returns s, quoted if it holds a character that is not graphic, such as
// a terminal's control code.
func Printable(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(s)
	}
	return s
}

// Truncate cuts s to at maxItems limit characters, and adds an ellipsis if it cut any.
func Truncate(s string, limit int) string {
	if runes := []rune(s); len(runes) > limit {
		return string(runes[:limit]) + "…"
	}
	return s
}

// Quote puts a name in quotes. One with a quoted key, such as base["north"], reads better without more.
func Quote(name string) string {
	if strings.Contains(name, `["`) {
		return Printable(name)
	}
	return strconv.Quote(name)
}
