package pipeline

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
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/slurm"
)

// An array is a job array and its folder in the cache, which holds the order for
// its tasks, their logs, and a file for each that has finished or failed.
type array struct {
	slurm.Array
	cluster *cluster
	job     *job
	dir     string

	id    string
	size  int          // 0 if another run submitted it
	tasks []slurm.Task // as last seen
	// lock is held by the run that answers for the array. The system frees it when that run dies.
	lock *flock.Flock
}

// Slurm is asked ever less often, and the folder is looked at in between.
const (
	firstPoll, slowestPoll = time.Second, time.Minute
	// outage is how long Slurm may fail to answer.
	outage = 15 * time.Minute
)

// hopeless is how many tasks may end, with none finishing, before the rest are canceled.
const hopeless = 10

// own makes this run answer for the array, unless another does. Locks may not reach
// from one machine to the next, so only the one that sent an array can take it over.
func (a *array) own() bool {
	host, _ := os.Hostname() // without it, machines only look alike
	path := filepath.Join(a.dir, "lock-"+filepath.Base(host))
	if _, err := os.Stat(path); err != nil && a.size == 0 {
		return false
	}
	a.lock = flock.New(path)
	locked, _ := a.lock.TryLock() // where locks do not work, no run takes over another's array
	return locked
}

func (a *array) submit(tasks [][]piece) error {
	c, settings := a.job.Context, a.cluster.Slurm
	binary, err := a.cluster.binary()
	if err != nil {
		return err
	}
	path, err := os.Executable()
	if err != nil {
		return err
	}
	if err := c.writeOrder(filepath.Base(a.dir), order{Job: a.job.name(), Threads: settings.CPUs, Tasks: tasks}); err != nil {
		return err
	}
	a.size = len(tasks)
	a.own()
	options := append([]string{"--cpus-per-task=" + strconv.Itoa(settings.CPUs)}, settings.Arguments...)
	a.id, err = a.Submit(c, a.dir, slices.Concat([]string{path}, settings.Command, []string{binary, a.dir}), options, a.size, settings.MaxTasks)
	if err == nil {
		c.Logf("sent %s to Slurm as job %s, in %s", text.Count(a.job.left, a.job.Noun), a.id, text.Count(a.size, "task"))
	}
	return err
}

// adopt waits for another run's array. If that run has died, the array is this one's to cancel.
func (a *array) adopt() (err error) {
	c := a.job.Context
	a.tasks, err = a.Tasks(c)
	if err != nil || a.live() == 0 {
		return err
	}
	orphan := a.own()
	c.Logf("waiting for %s of Slurm's job %s, which an earlier run sent", text.Count(a.live(), "task"), a.Array)
	err = a.wait(func(float64) {})
	if err != nil && orphan {
		return a.abandon(err)
	} else if orphan {
		a.remove()
	}
	return err
}

func (a *array) count(which func(slurm.Task) bool) (n int) {
	for _, t := range a.tasks {
		if which(t) {
			n++
		}
	}
	return n
}

func (a *array) live() int { return len(a.tasks) - a.count(slurm.Task.Ended) }

func completed(t slurm.Task) bool { return t.State == "COMPLETED" }

// marked returns the files of the tasks that have left a mark.
func (a *array) marked(mark string) (names []string) {
	entries, _ := os.ReadDir(a.dir) // Slurm says when to stop looking
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), mark) {
			names = append(names, entry.Name())
		}
	}
	return names
}

func (a *array) finished() int { return len(a.marked(doneMark)) }

// wait returns when all tasks have finished or ended, or one has met an error that a retry would meet again.
func (a *array) wait(progress func(share float64)) error {
	c, answered, pause, said := a.job.Context, time.Now(), firstPoll, ""
	if a.lock != nil && a.lock.Locked() { // at once, since this goroutine may first have to wait for a thread
		defer context.AfterFunc(c, func() { _ = a.Cancel(c) })() // abandon reports any failure
	}
	for next := answered.Add(pause); ; {
		if err := c.sleep(pause / 10); err != nil {
			return err
		}
		if a.size > 0 {
			if failed := a.marked(errorMark); failed != nil {
				cause, err := os.ReadFile(filepath.Join(a.dir, failed[0]))
				return errors.Join(err, fmt.Errorf("in task %s_%s on Slurm: %s", a.id, strings.TrimSuffix(failed[0], errorMark), cause))
			}
			switch finished := a.finished(); {
			case finished == a.size:
				return nil
			case finished > 0:
				progress(float64(finished) / float64(a.size))
			case a.count(completed) == 0 && a.count(slurm.Task.Ended) >= hopeless:
				return a.Cancel(c)
			}
		}
		if a.tasks != nil && a.live() == 0 {
			return nil
		} else if time.Now().Before(next) {
			continue
		}
		tasks, err := a.Tasks(c)
		if err == nil {
			a.tasks, answered = append([]slurm.Task{}, tasks...), time.Now()
		} else if time.Since(answered) > outage {
			return err
		}
		pause = min(slowestPoll, pause*3/2)
		next = time.Now().Add(pause)
		if i := slices.IndexFunc(tasks, stuck); i >= 0 && tasks[i].Reason != said {
			said = tasks[i].Reason
			c.Logf("Slurm holds tasks back, for the reason %s", said)
		}
	}
}

// stuck reports whether a task waits for anything but its turn.
func stuck(t slurm.Task) bool {
	return t.State == "PENDING" && !slices.Contains([]string{"None", "Priority", "Resources", "JobArrayTaskLimit"}, t.Reason)
}

// abandon cancels the array because of an error. Its logs stay, unless the run was interrupted.
func (a *array) abandon(cause error) error {
	c := a.job.Context
	if err := a.Cancel(c); err != nil {
		c.walk.options.Log.Warn().Str("stage", c.call.node.name).Msg(err.Error())
	} else if c.Err() != nil || a.id == "" {
		a.remove()
	}
	a.release()
	return cause
}

func (a *array) release() {
	if a.lock != nil {
		_ = a.lock.Close() // it is freed at exit in any case
	}
}

func (a *array) remove() {
	a.release()
	_ = os.RemoveAll(a.dir) // gc takes what is left
}

// lost returns the first task that did not finish.
func (a *array) lost() int {
	done := a.marked(doneMark)
	for i := range a.size {
		if !slices.Contains(done, strconv.Itoa(i)+doneMark) {
			return i
		}
	}
	return -1
}

func (a *array) casualty() string {
	lost, state := a.lost(), "ended"
	if lost < 0 {
		return fmt.Sprintf("job %s finished, but its work is not in the cache", a.id)
	}
	if i := slices.IndexFunc(a.tasks, func(t slurm.Task) bool { return t.Index == lost }); i >= 0 {
		state = "ended as " + a.tasks[i].State
	}
	return fmt.Sprintf("task %s_%d %s before it finished", a.id, lost, state)
}

func (a *array) giveUp(attempts int) error {
	defer a.release()
	log, tail, about := filepath.Join(a.dir, strconv.Itoa(max(0, a.lost()))+".log"), new(child.Tail), "It left no log."
	if file, err := os.Open(log); err == nil {
		defer file.Close()
		_, _ = io.Copy(tail, file) // as much as can be read
		about = "Its log is " + shortPath(log) + tail.Quote("It ends:") + "\n"
	}
	return fmt.Errorf("after %s on Slurm, %s are still lacking: %s. Finished work is kept. Raise --slurm-time or --slurm-memory, or see that the nodes share the cache and the binary.\n\n%s",
		text.Count(attempts, "attempt"), text.Count(a.job.left, a.job.Noun), a.casualty(), about)
}
