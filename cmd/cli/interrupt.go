package cli

import (
	"os"
	"time"

	"github.com/plumbsim/plumb/internal/child"
)

// patience is how long work may take to stop by itself, once it has been interrupted.
const patience = 300 * time.Millisecond

const interrupted = "Interrupted. Finished work is kept."

// exitSoon ends the process for any work that does not heed an interruption. That is
// as safe as kill -9, unless there are jobs on a cluster to cancel.
func (a *app) exitSoon() {
	time.Sleep(patience)
	if a.hasJobs.Load() {
		return
	}
	child.KillAll()
	time.AfterFunc(patience/3, func() { os.Exit(exitInterrupted) }) // standard error may be what blocks
	a.complain(interrupted)
	os.Exit(exitInterrupted)
}
