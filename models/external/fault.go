package external

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/text"
)

// A fault is an error of a worker, or of starting one.
type fault struct {
	call   call
	worker *worker
	cause  error

	message func() string
}

func (c call) fault(w *worker, cause error) error {
	f := &fault{call: c, worker: w, cause: cause}
	f.message = sync.OnceValue(f.describe)
	return f
}

func (f *fault) Error() string { return f.message() }

// Transient says that the fault may lie with the machine, so that it must not be stored as a result.
func (*fault) Transient() bool { return true }

// longestEcho is the longest request that a message shows. A longer one goes to a file.
const longestEcho = 1000

func (f *fault) describe() string {
	c := f.call
	where := fmt.Sprintf("replication %d, with seed %d", c.replications[0]+1, c.Seeds[0])
	if last := len(c.Seeds) - 1; last > 0 {
		where = fmt.Sprintf("replications %d to %d, the first with seed %d", c.replications[0]+1, c.replications[last]+1, c.Seeds[0])
	}
	what, tail := f.cause.Error(), ""
	if f.worker != nil {
		what, tail = "the worker "+what, f.worker.stderr.Quote("The end of its standard error:")
		if tail == "" {
			tail = f.worker.chatter.Quote("Its standard error is empty. The end of its other output:")
		}
	}
	request, command := c.line(1), child.Shell(c.pool.Command...)
	if strings.Contains(command, "py") && os.Getenv(hashSeed) == "" {
		command = hashSeed + "=0 " + command
	}
	repeat := child.Shell("printf", `%s\n`, strings.TrimSpace(string(request))) + " | " + command
	if len(request) > longestEcho {
		if name, err := saveRequest(request); err == nil {
			repeat = command + " < " + child.Shell(name)
		}
	}
	if c.pool.Dir != "." && c.pool.Dir != "" {
		repeat = "(" + child.Shell("cd", "--", c.pool.Dir) + " && " + repeat + ")"
	}
	return fmt.Sprintf("In %s: %s%s\n\nTo repeat the call:\n  %s\n", where, text.Sentence(what), tail, repeat)
}

func saveRequest(request []byte) (string, error) {
	file, err := os.CreateTemp("", "plumb-request-*.json")
	if err != nil {
		return "", err
	}
	_, err = file.Write(request)
	return file.Name(), errors.Join(err, file.Close())
}
