package child

import (
	"regexp"
	"strings"
	"sync"

	"github.com/plumbsim/plumb/internal/text"
)

// A Tail keeps the end of what is written to it. It is safe for concurrent use.
type Tail struct {
	mu   sync.Mutex
	data []byte
}

const tailBytes, tailLines = 2000, 15

func (t *Tail) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.data = append(t.data, data[max(0, len(data)-tailBytes):]...)
	t.data = t.data[:copy(t.data, t.data[max(0, len(t.data)-tailBytes):])]
	return len(data), nil
}

// Quote returns the last lines for a message, indented under a title, or "" if there are none.
func (t *Tail) Quote(title string) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	lines := strings.FieldsFunc(strings.ToValidUTF8(string(t.data), "?"), func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) == 0 {
		return ""
	}
	for _, line := range lines[max(0, len(lines)-tailLines):] {
		title += "\n  | " + text.Printable(strings.ReplaceAll(line, "\t", "    "))
	}
	return "\n\n" + title
}

var plainWord = regexp.MustCompile(`^[\pL\pN_@%+:,./-][\pL\pN_@%+:,./=-]*$`)

// Shell returns a command line that a POSIX shell reads as exactly these words.
func Shell(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if !plainWord.MatchString(word) || i == 0 && strings.Contains(word, "=") {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
