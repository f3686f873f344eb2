package slurm

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/internal/text"
)

const (
	generalRemedy    = "Raise --slurm-time or --slurm-memory, or see that the nodes share the cache and the binary"
	memoryRemedy     = "Raise --slurm-memory"
	impossibleRemedy = "Ask for less with --slurm-time, --slurm-memory or --slurm-cpus, " +
		"or change --slurm-partition or --slurm-arg"
)

// describeHold says why a task does not run, and what can be done about it.
func (a *array) describeHold(t taskStatus) string {
	message := "Slurm holds tasks back, for the reason " + t.reason
	if t.state != "PENDING" {
		message += ", in the state " + t.state
	}
	release := fmt.Sprintf(`"scontrol release %s"`, cmp.Or(a.id, "jobname="+string(a.name)))
	switch {
	case t.reason == "JobHeldAdmin":
		return message + ". They are held until an administrator runs " + release
	case t.heldOnPurpose():
		return message + ". They are held until you run " + release
	case t.parked():
		return fmt.Sprintf("%s. Unless you run %s, they count as lost %v after the others have ended",
			message, release, stuckTaskTimes*a.cluster.settings.TaskTime)
	case t.impossible():
		return message + ". " + impossibleRemedy
	}
	return message
}

// firstLostTask returns the index of the first task that did not finish, or "".
func (a *array) firstLostTask() string {
	done := a.markers(doneSuffix)
	for i := range a.size {
		if index := strconv.Itoa(i); !slices.Contains(done, index+doneSuffix) {
			return index
		}
	}
	return ""
}

// describeLoss says what became of the first task that did not finish. The remedy is "" unless the cause is known.
func (a *array) describeLoss() (loss, remedy string) {
	index := a.firstLostTask()
	if index == "" {
		return fmt.Sprintf("job %s finished, but its work is not in the cache", a.id), ""
	}
	t, found := a.task(index)
	ending := "ended as " + t.state
	switch {
	case t.state == outOfMemory:
		remedy = memoryRemedy
	case t.state == "TIMEOUT":
		remedy = "Raise --slurm-time, or lower --slurm-task-time"
	case slices.Contains(a.markers(killedSuffix), index+killedSuffix):
		ending = "had a program killed, most likely for lack of memory,"
		remedy = memoryRemedy
	case t.parked():
		ending = fmt.Sprintf("was held as %s, for the reason %s,", t.state, t.reason)
		remedy = "Leave out a faulty node with --slurm-arg=--exclude=NODE, or ask the cluster's administrators"
	case !found:
		ending = "ended"
	}
	return fmt.Sprintf("task %s_%s %s before it finished", a.id, index, ending), remedy
}

// workLeft counts what the job lacks, and adds the form of a verb that agrees.
func (a *array) workLeft(singular, plural string) string {
	verb := plural
	if a.job.Left() == 1 {
		verb = singular
	}
	return text.Count(a.job.Left(), a.job.Noun) + " " + verb
}

func (a *array) warnOfRetry() {
	loss, remedy := a.describeLoss()
	message := fmt.Sprintf("%s, so %s out again", loss, a.workLeft("goes", "go"))
	if remedy != "" {
		message += ". " + remedy + ", if that recurs"
	}
	a.job.Stage.Log.Warn().Msg(message)
}

// giveUp returns the error for work that is still lacking after the last attempt.
func (a *array) giveUp(attempts int) error {
	defer a.releaseLock()
	loss, remedy := a.describeLoss()
	remedy = cmp.Or(remedy, generalRemedy)
	return fmt.Errorf("after %s on Slurm, %s still lacking: %s. Finished work is kept. %s.\n\n%s",
		text.Count(attempts, "attempt"), a.workLeft("is", "are"), loss, remedy, a.describeLog())
}

// describeLog quotes the end of the log of the first task that did not finish.
func (a *array) describeLog() string {
	path := filepath.Join(a.dir, cmp.Or(a.firstLostTask(), "0")+".log")
	file, err := os.Open(path)
	if err != nil {
		return "It left no log."
	}
	defer file.Close()
	var tail child.Tail
	_, _ = io.Copy(&tail, file) // as much as can be read
	return "Its log is " + disk.ShortPath(path) + tail.Quote("It ends:") + "\n"
}
