package child

import (
	"slices"
	"strings"
	"sync"

	"github.com/plumbsim/plumb/internal/text"
)

// A Tail keeps the end of what is written to it. It is safe for concurrent use.
type Tail struct {
	mu   sync.Mutex
	data []byte
}

const (
	tailBytes = 2000 // kept
	tailLines = 15   // quoted
)

func (t *Tail) Write(data []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.data = append(t.data, data[max(0, len(data)-tailBytes):]...)
	t.data = slices.Delete(t.data, 0, max(0, len(t.data)-tailBytes))
	return len(data), nil
}

// Lines returns the last lines that are not empty, made fit to print.
func (t *Tail) Lines() []string {
	t.mu.Lock()
	defer t.mu.Unlock()
	output := strings.ToValidUTF8(string(t.data), "?")
	lines := strings.FieldsFunc(output, func(r rune) bool { return r == '\n' || r == '\r' })
	lines = lines[max(0, len(lines)-tailLines):]
	for i, line := range lines {
		lines[i] = text.Printable(strings.ReplaceAll(line, "\t", "    "))
	}
	return lines
}

// Quote returns the last lines for a message, indented under a title, or "" if there are none.
func (t *Tail) Quote(title string) string {
	const margin = "\n  | "
	lines := t.Lines()
	if len(lines) == 0 {
		return ""
	}
	return "\n\n" + title + margin + strings.Join(lines, margin)
}
