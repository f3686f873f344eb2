package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// An array is a job array and its folder in the cache. The folder holds the specification of
// the tasks, their logs, and a marker file for each task that has finished or failed.
type array struct {
	name    jobName
	cluster *Cluster
	job     *work.Job
	dir     string

	// id is Slurm's number for the array, size its number of tasks, and pieces the work in them.
	// All are zero if another run submitted it.
	id           string
	size, pieces int
	// tasks are as squeue last showed them, or nil if it has not been asked.
	tasks []taskStatus
	// lock is held by the run that is responsible for the array. The system frees it when that run dies.
	lock *flock.Flock
}

const (
	// Slurm is asked ever less often, and the folder is looked at in between.
	firstPoll, slowestPoll = time.Second, time.Minute
	// maxOutage is how long Slurm may fail to answer.
	maxOutage = 15 * time.Minute
	// maxEarlyFailures is how many tasks may end, with none finishing, before the rest are canceled.
	maxEarlyFailures = 10
	// stuckTaskTimes is how long, in task times, an array may have only tasks that will not start by themselves.
	stuckTaskTimes = 5
)

// takeLock makes this run responsible for the array, unless another run is. Locks may not reach
// from one machine to the next, so only the machine that sent an array can take it over.
func (a *array) takeLock() bool {
	host, _ := os.Hostname() // after an error all hosts share one name for the lock
	path := filepath.Join(a.dir, "lock-"+filepath.Base(host))
	if _, err := os.Stat(path); err != nil && a.size == 0 {
		return false
	}
	a.lock = flock.New(path)
	locked, _ := a.lock.TryLock() // where locks do not work, no run takes over another's array
	return locked
}

func (a *array) releaseLock() {
	if a.lock != nil {
		_ = a.lock.Close() // it is freed at exit in any case
	}
}

func (a *array) submit(tasks [][]work.Chunk) error {
	settings := a.cluster.settings
	binary, err := a.cluster.binary()
	if err != nil {
		return err
	}
	path, err := os.Executable()
	if err != nil {
		return err
	}
	if err := a.writeSpec(tasks); err != nil {
		return err
	}
	a.size = len(tasks)
	for _, chunk := range slices.Concat(tasks...) {
		a.pieces += chunk.Range.Count
	}
	a.takeLock()
	id, err := a.name.submit(a.job.Stage, submission{
		dir:     a.dir,
		command: slices.Concat([]string{path}, settings.Command, []string{binary, a.dir}),
		options: append([]string{"--cpus-per-task=" + strconv.Itoa(settings.CPUs)}, settings.Arguments...),
		tasks:   a.size,
		atOnce:  settings.MaxTasks,
	})
	if err == nil {
		a.id = id
	}
	return err
}

// adopt waits for another run's array. If that run has died, this one takes the array over.
func (a *array) adopt() (err error) {
	a.tasks, err = a.name.status(a.job.Stage)
	if err != nil || a.live() == 0 {
		return err
	}
	isOrphan := a.takeLock()
	a.job.Stage.Log.Info().Msgf("waiting for %s of Slurm's job %s, which an earlier run sent",
		text.Count(a.live(), "task"), a.name)
	err = a.wait(func(float64) {})
	switch {
	case !isOrphan:
		return err
	case err != nil:
		return a.abandon(err)
	case a.live() > 0:
		a.cancel()
	}
	a.remove()
	return nil
}

// count returns the number of tasks, as squeue last showed them, for which test is true.
func (a *array) count(test func(taskStatus) bool) int {
	n := 0
	for _, t := range a.tasks {
		if test(t) {
			n++
		}
	}
	return n
}

func (a *array) live() int { return len(a.tasks) - a.count(taskStatus.ended) }

// markers returns the names of the marker files that have a suffix.
func (a *array) markers(suffix string) []string {
	entries, _ := os.ReadDir(a.dir) // a read error is ignored: squeue ends the wait
	var names []string
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), suffix) {
			names = append(names, entry.Name())
		}
	}
	return names
}

func (a *array) finished() int { return len(a.markers(doneSuffix)) }

// wait returns when no task will do more by itself, or one has met an error that a retry would meet again.
func (a *array) wait(progress func(share float64)) error {
	stage := a.job.Stage
	if a.lock != nil && a.lock.Locked() {
		// An interrupt cancels the array at once, since this goroutine may first have to wait for a thread.
		defer context.AfterFunc(stage, func() { _ = a.name.cancel(stage) })() // abandon reports any failure
	}
	p := poller{pause: firstPoll, lastAnswer: time.Now(), next: time.Now().Add(firstPoll), logged: map[string]bool{}}
	for {
		if err := stage.Sleep(p.pause / 10); err != nil {
			return err
		}
		if over, err := a.checkMarkers(progress); over {
			return err
		}
		if a.tasks != nil && a.live() == 0 {
			return nil
		}
		if over, err := p.pollIfDue(a); over {
			return err
		}
	}
}

// checkMarkers looks at the folder of an array that this run sent, and reports whether the wait is over.
func (a *array) checkMarkers(progress func(share float64)) (over bool, err error) {
	if a.size == 0 {
		return false, nil
	}
	for _, marker := range a.markers(errorSuffix) {
		index := strings.TrimSuffix(marker, errorSuffix)
		if !a.ranOutOfMemory(index) {
			cause, err := os.ReadFile(filepath.Join(a.dir, marker))
			return true, errors.Join(err, fmt.Errorf("in task %s_%s on Slurm: %s", a.id, index, cause))
		}
	}
	switch finished := a.finished(); {
	case finished == a.size:
		return true, nil
	case finished > 0:
		progress(float64(finished) / float64(a.size))
	case a.count(taskStatus.completed) == 0 && a.count(taskStatus.ended) >= maxEarlyFailures:
		return true, nil
	}
	return false, nil
}

// task returns what squeue last showed of a task.
func (a *array) task(index string) (status taskStatus, found bool) {
	i := slices.IndexFunc(a.tasks, func(t taskStatus) bool { return strconv.Itoa(t.index) == index })
	if i < 0 {
		return taskStatus{}, false
	}
	return a.tasks[i], true
}

// ranOutOfMemory reports whether Slurm blames memory for a task that has reported an error. The system may have
// killed a helper of the worker's, which the task cannot see. Slurm knows only once the task has ended.
func (a *array) ranOutOfMemory(index string) bool {
	for pause := time.Second / 4; pause <= 2*time.Second; pause *= 2 {
		if t, _ := a.task(index); t.ended() || a.job.Stage.Sleep(pause) != nil {
			break
		}
		tasks, err := a.name.status(a.job.Stage)
		if err != nil {
			break
		}
		a.tasks = tasks
	}
	t, _ := a.task(index)
	return t.state == outOfMemory
}

// A poller asks Slurm about an array, ever less often.
type poller struct {
	pause            time.Duration
	lastAnswer, next time.Time
	// stuckSince is since when all live tasks are parked or impossible, or zero if they are not.
	stuckSince time.Time
	// logged has each state and reason for which tasks were said to be held back.
	logged map[string]bool
}

// pollIfDue reports whether the wait is over.
func (p *poller) pollIfDue(a *array) (over bool, err error) {
	if time.Now().Before(p.next) {
		return false, nil
	}
	tasks, err := a.name.status(a.job.Stage)
	p.pause = min(slowestPoll, p.pause*3/2)
	p.next = time.Now().Add(p.pause)
	if err != nil {
		return time.Since(p.lastAnswer) > maxOutage, err
	}
	a.tasks = tasks
	p.lastAnswer = time.Now()
	for _, t := range tasks {
		if t.heldBack() && !p.logged[t.state+t.reason] {
			p.logged[t.state+t.reason] = true
			a.job.Stage.Log.Info().Msg(a.describeHold(t))
		}
	}
	return p.checkStuck(a)
}

// checkStuck ends the wait for tasks that will not start by themselves, once there has been time to see to them.
// The work of parked tasks can go out again, but new tasks in place of impossible ones would fare no better.
func (p *poller) checkStuck(a *array) (over bool, err error) {
	stuck := a.count(taskStatus.parked) + a.count(taskStatus.impossible)
	switch {
	case stuck == 0 || stuck < a.live():
		p.stuckSince = time.Time{}
		return false, nil
	case p.stuckSince.IsZero():
		p.stuckSince = time.Now()
		return false, nil
	case time.Since(p.stuckSince)/stuckTaskTimes < a.cluster.settings.TaskTime:
		return false, nil
	}
	if i := slices.IndexFunc(a.tasks, taskStatus.impossible); i >= 0 && a.size > 0 {
		return true, fmt.Errorf("job %s can never start on Slurm, for the reason %s. %s",
			a.id, a.tasks[i].reason, impossibleRemedy)
	}
	return true, nil
}

// awaitFiles looks in the cache again while tasks are known to have done more than it shows.
// A shared file system can be slow to show what another machine has written.
// leftAfter is what the job lacks once it has all of the array's work.
func (a *array) awaitFiles(leftAfter int) error {
	for pause := time.Second; pause < time.Minute && a.job.Left() > leftAfter; pause *= 2 {
		finished := a.finished()
		if finished != a.size && finished >= a.count(taskStatus.completed) {
			return nil
		}
		if err := a.job.Stage.Sleep(pause); err != nil {
			return err
		}
		if err := a.job.LoadCached(); err != nil {
			return err
		}
	}
	return nil
}

// cancel ends the array, and reports whether that worked. A failure is only a warning: tasks that go on do no harm.
func (a *array) cancel() bool {
	err := a.name.cancel(a.job.Stage)
	if err != nil {
		a.job.Stage.Log.Warn().Msg(err.Error())
	}
	return err == nil
}

// abandon cancels the array because of an error, and returns that error. The logs stay, unless the run was interrupted.
func (a *array) abandon(cause error) error {
	canceled := a.cancel()
	if canceled && (a.job.Stage.Err() != nil || a.id == "") {
		a.remove()
	}
	a.releaseLock()
	return cause
}

// remove deletes the array's folder. It does nothing to a nil array.
func (a *array) remove() {
	if a != nil {
		a.releaseLock()
		_ = os.RemoveAll(a.dir) // gc takes what is left
	}
}
