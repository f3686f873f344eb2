package slurm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/disk"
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

	// id is Slurm's number for the array, and size its number of tasks. Both are zero if another run submitted it.
	id   string
	size int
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
	a.takeLock()
	a.id, err = a.name.submit(a.job.Stage, submission{
		dir:     a.dir,
		command: slices.Concat([]string{path}, settings.Command, []string{binary, a.dir}),
		options: append([]string{"--cpus-per-task=" + strconv.Itoa(settings.CPUs)}, settings.Arguments...),
		tasks:   a.size,
		atOnce:  settings.MaxTasks,
	})
	if err == nil {
		a.job.Stage.Log.Info().Msgf("sent %s to Slurm as job %s, in %s",
			text.Count(a.job.Left(), a.job.Noun), a.id, text.Count(a.size, "task"))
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

// wait returns when all tasks have finished or ended, or one has met an error that a retry would meet again.
func (a *array) wait(progress func(share float64)) error {
	stage := a.job.Stage
	if a.lock != nil && a.lock.Locked() {
		// An interrupt cancels the array at once, since this goroutine may first have to wait for a thread.
		defer context.AfterFunc(stage, func() { _ = a.name.cancel(stage) })() // abandon reports any failure
	}
	p := poller{pause: firstPoll, lastAnswer: time.Now(), next: time.Now().Add(firstPoll)}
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
		if err := p.pollIfDue(a); err != nil {
			return err
		}
	}
}

// checkMarkers looks at the folder of an array that this run sent, and reports whether the wait is over.
func (a *array) checkMarkers(progress func(share float64)) (over bool, err error) {
	if a.size == 0 {
		return false, nil
	}
	if failed := a.markers(errorSuffix); failed != nil {
		cause, err := os.ReadFile(filepath.Join(a.dir, failed[0]))
		index := strings.TrimSuffix(failed[0], errorSuffix)
		return true, errors.Join(err, fmt.Errorf("in task %s_%s on Slurm: %s", a.id, index, cause))
	}
	switch finished := a.finished(); {
	case finished == a.size:
		return true, nil
	case finished > 0:
		progress(float64(finished) / float64(a.size))
	case a.count(taskStatus.completed) == 0 && a.count(taskStatus.ended) >= maxEarlyFailures:
		return true, a.name.cancel(a.job.Stage)
	}
	return false, nil
}

// A poller asks Slurm about an array, ever less often.
type poller struct {
	pause            time.Duration
	lastAnswer, next time.Time
	// loggedReason is why tasks were last said to be held back.
	loggedReason string
}

func (p *poller) pollIfDue(a *array) error {
	if time.Now().Before(p.next) {
		return nil
	}
	tasks, err := a.name.status(a.job.Stage)
	if err != nil && time.Since(p.lastAnswer) > maxOutage {
		return err
	}
	if err == nil {
		a.tasks = tasks
		p.lastAnswer = time.Now()
	}
	p.pause = min(slowestPoll, p.pause*3/2)
	p.next = time.Now().Add(p.pause)
	if i := slices.IndexFunc(tasks, taskStatus.heldBack); i >= 0 && tasks[i].reason != p.loggedReason {
		p.loggedReason = tasks[i].reason
		a.job.Stage.Log.Info().Msgf("Slurm holds tasks back, for the reason %s", p.loggedReason)
	}
	return nil
}

// awaitFiles looks in the cache again while tasks are known to have done more than it shows.
// A shared file system can be slow to show what another machine has written.
func (a *array) awaitFiles() error {
	for pause := time.Second; pause < time.Minute && a.job.Left() > 0; pause *= 2 {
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

// abandon cancels the array because of an error, and returns that error. The logs stay, unless the run was interrupted.
func (a *array) abandon(cause error) error {
	stage := a.job.Stage
	if err := a.name.cancel(stage); err != nil {
		stage.Log.Warn().Msg(err.Error())
	} else if stage.Err() != nil || a.id == "" {
		a.remove()
	}
	a.releaseLock()
	return cause
}

func (a *array) remove() {
	a.releaseLock()
	_ = os.RemoveAll(a.dir) // gc takes what is left
}

// firstLostTask returns the index of the first task that did not finish, or -1.
func (a *array) firstLostTask() int {
	done := a.markers(doneSuffix)
	for i := range a.size {
		if !slices.Contains(done, strconv.Itoa(i)+doneSuffix) {
			return i
		}
	}
	return -1
}

func (a *array) describeLostTask() string {
	lost := a.firstLostTask()
	if lost < 0 {
		return fmt.Sprintf("job %s finished, but its work is not in the cache", a.id)
	}
	ending := "ended"
	if i := slices.IndexFunc(a.tasks, func(t taskStatus) bool { return t.index == lost }); i >= 0 {
		ending = "ended as " + a.tasks[i].state
	}
	return fmt.Sprintf("task %s_%d %s before it finished", a.id, lost, ending)
}

// giveUp returns the error for work that is still lacking after the last attempt.
func (a *array) giveUp(attempts int) error {
	defer a.releaseLock()
	return fmt.Errorf("after %s on Slurm, %s are still lacking: %s. Finished work is kept. "+
		"Raise --slurm-time or --slurm-memory, or see that the nodes share the cache and the binary.\n\n%s",
		text.Count(attempts, "attempt"), text.Count(a.job.Left(), a.job.Noun), a.describeLostTask(), a.describeLog())
}

// describeLog quotes the end of the log of the first task that did not finish.
func (a *array) describeLog() string {
	path := filepath.Join(a.dir, strconv.Itoa(max(0, a.firstLostTask()))+".log")
	file, err := os.Open(path)
	if err != nil {
		return "It left no log."
	}
	defer file.Close()
	var tail child.Tail
	_, _ = io.Copy(&tail, file) // as much as can be read
	return "Its log is " + disk.ShortPath(path) + tail.Quote("It ends:") + "\n"
}
