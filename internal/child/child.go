// Package child runs other programs, so that none outlives plumb and none can fill its memory.
package child

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// A Process is a running program, in a group with any that it starts.
type Process struct {
	// Stdin is its standard input.
	Stdin io.WriteCloser
	// Done is closed when it has ended, and all that it wrote has been passed on.
	Done <-chan struct{}

	command *exec.Cmd
}

// running holds every process that has not ended.
var running = struct {
	sync.Mutex
	all map[*Process]bool
}{all: map[*Process]bool{}}

// KillAll ends every process, for a plumb that is about to exit. None is seen to end after it, and none is started.
func KillAll() {
	running.Lock()
	for p := range running.all {
		kill(p.command.Process)
	}
}

// lingering is how long a program's output is awaited after its end, in case it left that open in another.
const lingering = 200 * time.Millisecond

// Start runs a command line in a folder, without a shell. A nil env is plumb's own.
func Start(words []string, dir string, env []string, stdout, stderr io.Writer) (*Process, error) {
	command := exec.Command(words[0], words[1:]...)
	command.Dir, command.Env = dir, env
	command.Stdout, command.Stderr, command.WaitDelay, command.SysProcAttr = stdout, stderr, lingering, attributes()
	running.Lock()
	defer running.Unlock()
	stdin, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	switch {
	case errors.Is(err, exec.ErrDot):
		return nil, fmt.Errorf(`%s is not on the PATH; for the one in this folder, write "./%[1]s"`, words[0])
	case errors.Is(err, exec.ErrNotFound) && strings.Contains(words[0], " "):
		return nil, fmt.Errorf(`there is no program %q; no shell is used, so give each word its own place in the list, as in ["python3", "model.py"]`, words[0])
	case errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf(`there is no program %s; install it, or give its path, which for one beside the experiment starts with "./"`, words[0])
	case err != nil:
		return nil, fmt.Errorf(`cannot start %s: %w; make it executable, or put its interpreter before it`, words[0], err)
	}
	done := make(chan struct{})
	p := &Process{Stdin: stdin, Done: done, command: command}
	running.all[p] = true
	release := guard(command.Process)
	go func() {
		_ = command.Wait() // the state has all that matters
		running.Lock()
		kill(command.Process) // any that it left behind
		delete(running.all, p)
		running.Unlock()
		release()
		close(done)
	}()
	return p, nil
}

// Kill ends the process and its group, and waits for that.
func (p *Process) Kill() {
	running.Lock()
	if running.all[p] { // or else its number may be another's
		kill(p.command.Process)
	}
	running.Unlock()
	<-p.Done
}

// State says how the process ended, once it has.
func (p *Process) State() *os.ProcessState { return p.command.ProcessState }

// Ending words that: "exited with status 1".
func (p *Process) Ending() string {
	if code := p.State().ExitCode(); code >= 0 {
		return fmt.Sprintf("exited with status %d", code)
	}
	return "was ended by the " + p.State().String()
}
