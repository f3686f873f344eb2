//go:build unix

package child

import (
	"os"
	"os/exec"
	"syscall"
)

func groupAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func killGroup(p *os.Process) {
	_ = syscall.Kill(-p.Pid, syscall.SIGKILL) // the group may be empty
}

// wasKilled reports whether SIGKILL ended a process, or a program whose status the process passes on as a shell does.
func wasKilled(state *os.ProcessState) bool {
	if state == nil {
		return false
	}
	status, _ := state.Sys().(syscall.WaitStatus)
	return status.Signal() == syscall.SIGKILL || state.ExitCode() == 128+int(syscall.SIGKILL)
}

// startWatchdog adds a shell to a process's group. The shell kills the group when its input closes, which happens
// even if plumb is killed outright. Call release once the group has been killed.
func startWatchdog(p *os.Process) (release func()) {
	command := exec.Command("/bin/sh", "-c", "read line; kill -s KILL 0")
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: p.Pid}
	input, err := command.StdinPipe()
	if err != nil || command.Start() != nil { // a worker still stops at the end of its own input
		return func() {}
	}
	return func() {
		_ = input.Close()
		_ = command.Wait() // it was killed with its group
	}
}
