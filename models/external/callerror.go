package external

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/text"
)

// A callError is the failure of a worker in a call, or the failure to start a worker.
type callError struct {
	call   call
	worker *worker // nil if no worker is to blame
	cause  error

	message func() string // built at most once, because it may write a file
}

func (c call) newError(w *worker, cause error) error {
	e := &callError{call: c, worker: w, cause: cause}
	e.message = sync.OnceValue(e.describe)
	return e
}

func (e *callError) Error() string { return e.message() }

// Transient says that the cause may lie with the machine, so the error must not be stored as a result.
func (*callError) Transient() bool { return true }

func (e *callError) describe() string {
	c := e.call
	first, last := c.replications[0]+1, c.replications[len(c.replications)-1]+1
	where := fmt.Sprintf("replication %d, with seed %d", first, c.Seeds[0])
	if len(c.Seeds) > 1 {
		where = fmt.Sprintf("replications %d to %d, the first with seed %d", first, last, c.Seeds[0])
	}
	if moved := c.movedInputs(); moved != nil {
		where += ", where plumb had " + text.List(moved, "and")
	}
	what := e.cause.Error()
	tail := ""
	if e.worker != nil {
		what = "the worker " + what
		tail = cmp.Or(
			e.worker.stderr.Quote("The end of its standard error:"),
			e.worker.stdout.Quote("Its standard error is empty. The end of its other output:"),
		)
	}
	return fmt.Sprintf("In %s: %s%s\n\nTo repeat the call:\n  %s\n", where, text.Sentence(what), tail, c.shellCommand())
}

// movedInputs describes the first few ways in which the call's inputs differ from the model's own.
func (c call) movedInputs() (moved []string) {
	const most = 5
	parameters := c.batch.Parameters
	for _, input := range c.model.In {
		own := parameters[:len(input.Parameters)]
		parameters = parameters[len(own):]
		if _, replaced := c.batch.Replace[input.Name]; replaced || c.batch.Samples[input.Name] != nil {
			moved = append(moved, "changed the data of "+input.Name)
			continue
		}
		for i, label := range input.Labels() {
			if own[i] != input.Parameters[i] {
				moved = append(moved, fmt.Sprintf("moved %s from %.6g to %.6g", label, input.Parameters[i], own[i]))
			}
		}
	}
	if len(moved) > most {
		moved = append(moved[:most], "made "+text.Count(len(moved)-most, "more change"))
	}
	return moved
}

// maxShownRequest is the length of the longest request that a message shows. A longer one goes to a file.
const maxShownRequest = 1000

// shellCommand returns a command that repeats the call.
func (c call) shellCommand() string {
	program := child.Shell(c.pool.Command...)
	if strings.Contains(program, "py") && os.Getenv(hashSeed) == "" {
		program = hashSeed + "=0 " + program
	}
	request := c.line(1)
	command := child.Shell("printf", `%s\n`, strings.TrimSpace(string(request))) + " | " + program
	if len(request) > maxShownRequest {
		if name, err := saveRequest(request); err == nil {
			command = program + " < " + child.Shell(name)
		}
	}
	if c.pool.Dir != "." && c.pool.Dir != "" {
		command = "(" + child.Shell("cd", "--", c.pool.Dir) + " && " + command + ")"
	}
	return command
}

func saveRequest(request []byte) (string, error) {
	file, err := os.CreateTemp("", "plumb-request-*.json")
	if err != nil {
		return "", err
	}
	_, err = file.Write(request)
	return file.Name(), errors.Join(err, file.Close())
}
