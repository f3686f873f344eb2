package child

import (
	"regexp"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\pL\pN_@%+:,./-][\pL\pN_@%+:,./=-]*$`)

// Shell returns a command line that a POSIX shell reads as exactly these words.
func Shell(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		looksLikeAssignment := i == 0 && strings.Contains(word, "=")
		if !plainWord.MatchString(word) || looksLikeAssignment {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
