package external

import (
	"bytes"

	"github.com/plumbsim/plumb/internal/child"
)

// maxLogLine is as much of a line as is kept, unless it may be a reply.
const maxLogLine = 1000

// A lineWriter cuts a worker's standard output or standard error into lines. It passes replies
// to the worker, and logs the rest. It holds a long line only from the first brace on.
type lineWriter struct {
	worker     *worker
	tail       *child.Tail
	hasReplies bool // true for the standard output

	// For the current line:
	prefix []byte // what comes before the first brace
	object []byte // the rest, or nil if there has been no brace
}

func (l *lineWriter) Write(data []byte) (int, error) {
	if !l.hasReplies {
		_, _ = l.tail.Write(data) // cannot fail
	}
	printed := l.worker.printed.Add(int64(len(data)))
	if printed > maxOutput {
		trySend(l.worker.tooMuchOutput, struct{}{})
		l.object = nil
		return len(data), nil
	}
	for part := range bytes.Lines(data) {
		l.extendLine(part)
		if part[len(part)-1] == '\n' {
			l.finishLine()
		}
	}
	return len(data), nil
}

func (l *lineWriter) extendLine(part []byte) {
	if l.object != nil {
		l.object = append(l.object, part...)
		return
	}
	if brace := bytes.IndexByte(part, '{'); brace >= 0 && l.hasReplies {
		l.object = bytes.Clone(part[brace:])
		part = part[:brace]
	}
	room := maxLogLine - len(l.prefix)
	l.prefix = append(l.prefix, part[:min(len(part), room)]...)
}

func (l *lineWriter) finishLine() {
	if r, ok := parseReply(l.object); ok {
		trySend(l.worker.replies, r)
		l.object = nil
	}
	kept := l.object[:min(len(l.object), maxLogLine)]
	line := bytes.TrimRight(append(l.prefix, kept...), "\r\n")
	if len(line) > 0 {
		l.worker.pool.log(line, false)
		if l.hasReplies {
			_, _ = l.tail.Write(append(line, '\n')) // cannot fail
		}
	}
	l.prefix = l.prefix[:0]
	l.object = nil
}

// trySend sends a value, unless one is waiting already.
func trySend[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}
