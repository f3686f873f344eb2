//go:build unix

package child

import (
	"os"
	"os/exec"
	"syscall"
)

func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func kill(p *os.Process) {
	_ = syscall.Kill(-p.Pid, syscall.SIGKILL) // the group may be empty
}

// guard adds to a process's group one that ends the group when its input does, which is
// when plumb is killed outright. It returns a function to call once the group has been ended.
func guard(p *os.Process) (release func()) {
	command := exec.Command("/bin/sh", "-c", "read line; kill -s KILL 0")
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: p.Pid}
	input, err := command.StdinPipe()
	if err != nil || command.Start() != nil { // a worker still stops at the end of its own input
		return func() {}
	}
	return func() { _, _ = input.Close(), command.Wait() }
}
