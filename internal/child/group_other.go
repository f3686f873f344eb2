//go:build !unix

package child

import (
	"os"
	"syscall"
)

func attributes() *syscall.SysProcAttr { return nil }

func guard(*os.Process) (release func()) { return func() {} }

func kill(p *os.Process) {
	_ = p.Kill() // it may have ended
}
