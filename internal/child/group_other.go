//go:build !unix

package child

import (
	"os"
	"syscall"
)

func groupAttributes() *syscall.SysProcAttr { return nil }

func startWatchdog(*os.Process) (release func()) { return func() {} }

func wasKilled(*os.ProcessState) bool { return false }

func killGroup(p *os.Process) {
	_ = p.Kill() // it may have ended
}
