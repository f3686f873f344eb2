package cli

import (
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/plumbsim/plumb/internal/child"
)

// shutdownGrace is how long work may take to stop by itself after an interrupt.
const shutdownGrace = 300 * time.Millisecond

const interruptedMessage = "Interrupted. Finished work is kept."

// exitAfterGrace ends the process if some work ignores an interrupt. That is as safe as kill -9.
// It does nothing if there may be jobs on a cluster, which must be canceled first.
func (a *app) exitAfterGrace() {
	time.Sleep(shutdownGrace)
	if a.usesCluster.Load() {
		return
	}
	child.KillAll()
	time.AfterFunc(shutdownGrace/3, func() { os.Exit(exitInterrupted) }) // in case standard error blocks
	a.console().Print(interruptedMessage)
	os.Exit(exitInterrupted)
}

// exitOnHangup kills the workers and exits when the terminal closes. The workers have their own process groups,
// so they do not get the signal. Unlike an interrupt, a hangup leaves jobs on a cluster running.
func exitOnHangup() {
	if signal.Ignored(syscall.SIGHUP) { // as under nohup
		return
	}
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	go func() {
		<-hangup
		child.KillAll()
		os.Exit(exitHangup)
	}()
}
