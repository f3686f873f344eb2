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
	// Stdin is the program's standard input.
	Stdin io.WriteCloser
	// Done is closed when the program has ended, and all that it wrote has been passed on.
	Done <-chan struct{}

	command *exec.Cmd
	// stopped is set once plumb itself kills the process. The lock of running guards it.
	stopped bool
}

// running holds every process that has not ended.
var running = struct {
	sync.Mutex
	all       map[*Process]bool
	anyKilled bool
}{all: map[*Process]bool{}}

// AnyKilled reports whether something other than plumb has killed one of the processes outright,
// as the system does when memory runs out.
func AnyKilled() bool {
	running.Lock()
	defer running.Unlock()
	return running.anyKilled
}

// KillAll ends every process, just before plumb exits. It never releases the lock, so afterward no process starts
// and none is reported as done.
func KillAll() {
	running.Lock()
	for p := range running.all {
		killGroup(p.command.Process)
	}
}

// outputWaitDelay bounds the wait for a program's output after it ends. A process that it started may hold
// the output open.
const outputWaitDelay = 200 * time.Millisecond

// Start runs a command line in a folder, without a shell. A nil env means plumb's own environment.
func Start(words []string, dir string, env []string, stdout, stderr io.Writer) (*Process, error) {
	command := exec.Command(words[0], words[1:]...)
	command.Dir = dir
	command.Env = env
	command.Stdout, command.Stderr = stdout, stderr
	command.WaitDelay = outputWaitDelay
	command.SysProcAttr = groupAttributes()
	running.Lock()
	defer running.Unlock()
	stdin, err := command.StdinPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return nil, explainStartError(words[0], err)
	}
	done := make(chan struct{})
	p := &Process{Stdin: stdin, Done: done, command: command}
	running.all[p] = true
	release := startWatchdog(command.Process)
	go func() {
		_ = command.Wait() // ProcessState has the outcome
		running.Lock()
		killGroup(command.Process) // ends any processes that it left behind
		delete(running.all, p)
		if !p.stopped && wasKilled(p.State()) {
			running.anyKilled = true
		}
		running.Unlock()
		release()
		close(done)
	}()
	return p, nil
}

// explainStartError says why a program did not start, and what to do about it.
func explainStartError(program string, err error) error {
	switch {
	case errors.Is(err, exec.ErrDot):
		return fmt.Errorf(`%s is not on the PATH; for the one in this folder, write "./%[1]s"`, program)
	case errors.Is(err, exec.ErrNotFound) && strings.Contains(program, " "):
		return fmt.Errorf(`there is no program %q; no shell is used, `+
			`so give each word its own place in the list, as in ["python3", "model.py"]`, program)
	case errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf(`there is no program %s; install it, or give its path, `+
			`which for one beside the experiment starts with "./"`, program)
	}
	return fmt.Errorf(`cannot start %s: %w; make it executable, or put its interpreter before it`, program, err)
}

// Kill ends the process and its group, and waits for that.
func (p *Process) Kill() {
	running.Lock()
	if running.all[p] { // once it has ended, another process may have its id
		p.stopped = true
		killGroup(p.command.Process)
	}
	running.Unlock()
	<-p.Done
}

// State says how the process ended, once it has.
func (p *Process) State() *os.ProcessState { return p.command.ProcessState }

// Ending describes how the process ended, as in "exited with status 1".
func (p *Process) Ending() string {
	if code := p.State().ExitCode(); code >= 0 {
		return fmt.Sprintf("exited with status %d", code)
	}
	return "was ended by the " + p.State().String()
}
