package data

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
)

const (
	// logEndBytes is how much a log keeps of its start and of its end, so that no program can fill the memory.
	logEndBytes = 32 << 20
	// quotedLines and quotedLineLength bound what a message shows of a log.
	quotedLines      = 15
	quotedLineLength = 500
	// longestLine is the length from which a line is shown without waiting for its end.
	longestLine = 64 << 10
)

// A commandLog holds what a command prints. It is not safe for concurrent use.
type commandLog struct {
	// show, if not nil, is given each line as it is printed. unshown is the line that has not ended yet.
	show    func(line string)
	unshown []byte

	head, tail []byte
	// droppedBytes and droppedLines count what lay between head and tail.
	droppedBytes, droppedLines int
}

func (l *commandLog) Write(data []byte) (int, error) {
	l.add(data)
	if l.show == nil {
		return len(data), nil
	}
	for part := range bytes.Lines(data) {
		l.unshown = append(l.unshown, part...)
		if bytes.HasSuffix(part, []byte("\n")) || len(l.unshown) >= longestLine {
			l.endLine()
		}
	}
	return len(data), nil
}

// add keeps data without showing it.
func (l *commandLog) add(data []byte) {
	room := min(len(data), logEndBytes-len(l.head))
	l.head = append(l.head, data[:room]...)
	l.tail = append(l.tail, data[room:]...)
	if excess := len(l.tail) - logEndBytes; excess > 0 {
		l.droppedBytes += excess
		l.droppedLines += bytes.Count(l.tail[:excess], []byte("\n"))
		l.tail = l.tail[excess:]
	}
}

// endLine shows the line that has not been shown yet, if there is one.
func (l *commandLog) endLine() {
	if line := printableLine(l.unshown); line != "" {
		l.show(line)
	}
	l.unshown = l.unshown[:0]
}

// bytes returns the log, with a note in place of anything dropped.
func (l *commandLog) bytes() []byte {
	if l.droppedBytes == 0 {
		return slices.Concat(l.head, l.tail)
	}
	note := fmt.Appendf(nil, "\nplumb: %s left out here\n", text.Count(l.droppedBytes, "byte"))
	return slices.Concat(l.head, note, l.tail)
}

// quote returns the last lines for a message, each after a line feed, or "" if the log is blank.
// If there are earlier lines, it counts them and adds whereAll.
func (l *commandLog) quote(whereAll string) string {
	earlier := bytes.TrimRight(l.bytes(), " \t\r\n")
	quote := ""
	for n := 0; n < quotedLines && len(earlier) > 0; n++ {
		start := bytes.LastIndexByte(earlier, '\n') + 1
		line := bytes.TrimRight(earlier[start:], "\r")
		line = line[bytes.LastIndexByte(line, '\r')+1:] // of a progress bar, only the last state
		quote = "\n  | " + text.Truncate(printableLine(line), quotedLineLength) + quote
		earlier = earlier[:max(0, start-1)]
	}
	if len(earlier) == 0 {
		return quote
	}
	omitted := bytes.Count(earlier, []byte("\n")) + 1 + l.droppedLines
	return fmt.Sprintf("\n  (%s left out; %s)%s", text.Count(omitted, "earlier line"), whereAll, quote)
}

func printableLine(line []byte) string {
	valid := strings.ToValidUTF8(strings.TrimRight(string(line), "\r\n"), "?")
	return text.Printable(strings.ReplaceAll(valid, "\t", "    "))
}
