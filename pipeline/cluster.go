package pipeline

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/slurm"
)

// Slurm says how costly work goes to a cluster. The cache, the experiment's
// files and the running binary must be on a file system that the nodes share.
type Slurm struct {
	// Command is what a node runs, after the path of this binary, to reach [RunTask]. Its three arguments follow.
	Command []string
	// Arguments go to sbatch.
	Arguments []string
	// CPUs is the threads of a task, by default 1. MaxTasks, if not 0, is the most tasks that run at once.
	CPUs, MaxTasks int
	// TaskTime is how long a task should take, by default a minute. Work that takes less stays here.
	TaskTime time.Duration
	// Retries is how often the work of killed tasks goes out again.
	Retries int
}

// A cluster is the executor that sends job arrays to Slurm. Tasks leave their chunks on the
// shelves, and it takes them from there as it would those of an earlier run.
type cluster struct {
	Slurm
	turn   sync.Mutex // held by the one array that may be out, under MaxTasks
	binary func() (string, error)
}

func newCluster(s Slurm) *cluster {
	s.CPUs, s.TaskTime = max(1, s.CPUs), cmp.Or(s.TaskTime, time.Minute)
	return &cluster{Slurm: s, binary: sync.OnceValues(binaryDigest)}
}

// name is the same for a job in every run and on every machine.
func (j *job) name() string {
	var all []byte
	for _, w := range j.works {
		all = fmt.Appendln(all, w.shelf.folder, w.want)
	}
	return cache.Hash(all)[:24]
}

// claim waits for any array that another run has sent out for the same job.
func (c *cluster) claim(j *job) error {
	for _, name := range j.Context.walk.cache.List(cache.Jobs) {
		if strings.HasPrefix(name, j.name()) {
			a := c.newArray(j, name)
			if err := a.adopt(); err != nil {
				return err
			}
		}
	}
	return nil
}

// execute works here for as long as the rest looks too little to schedule, which also measures its cost.
func (c *cluster) execute(j *job) error {
	var cost, measured time.Duration
	chunks := 0
	err := j.spread(func(pieces int, took time.Duration) bool {
		// A thread's first chunk may have had a worker to start.
		chunks++
		if chunks > j.Context.threads() || took > 10*time.Second {
			cost, measured = took/time.Duration(pieces), measured+took
		}
		return measured >= min(2*time.Second, c.TaskTime/2) && float64(cost)*float64(j.left) >= float64(c.TaskTime)
	})
	tasks := 0
	for attempt := 0; err == nil && j.left > 0; attempt++ {
		var a *array
		// What is left after an attempt may have been too much for its tasks' time, so it is spread thinner.
		tasks = max(2*tasks, int(min(1e7, math.Ceil(float64(cost)*float64(j.left)/float64(c.TaskTime)/float64(c.CPUs)))))
		a, err = c.send(j, tasks)
		if err == nil && j.left > 0 && attempt == c.Retries {
			return a.giveUp(attempt + 1)
		}
		if err == nil && j.left > 0 {
			j.Context.walk.options.Log.Warn().Str("stage", j.Context.call.node.name).Msgf("%s, so %s go out again", a.casualty(), text.Count(j.left, j.Noun))
		}
		if err == nil {
			a.remove()
		}
	}
	return err
}

// send submits an array for all that the job lacks, waits for its end, and takes in what it has done.
func (c *cluster) send(j *job, size int) (*array, error) {
	if c.MaxTasks > 0 {
		j.Context.idle(c.turn.Lock)
		defer c.turn.Unlock()
	}
	most, err := slurm.MostTasks(j.Context)
	if err != nil {
		return nil, err
	}
	before, a := j.left, c.newArray(j, j.name()+"-"+strings.ToLower(rand.Text()[:10]))
	tasks := j.deal(min(most, size))
	err = a.submit(tasks)
	if err == nil {
		err = a.wait(func(share float64) { j.Context.Progress(j.done+int(share*float64(before)), j.Planned) })
	}
	if err = cmp.Or(err, j.recall()); err != nil {
		return nil, a.abandon(err)
	}
	// A shared file system can be slow to show what another machine has written.
	lags := func() bool { return j.left > 0 && (a.finished() == len(tasks) || a.finished() < a.count(completed)) }
	for pause := time.Second; err == nil && lags() && pause < time.Minute; pause *= 2 {
		err = j.Context.sleep(pause)
		if err == nil {
			err = j.recall()
		}
	}
	j.done += before - j.left
	if j.left > 0 && err == nil { // in case squeue could not see some
		err = a.Cancel(j.Context)
	}
	return a, err
}

// deal shares out the gaps among at most n tasks. Each gets pieces from all over
// the job, since their cost has been measured only at its start.
func (j *job) deal(n int) (tasks [][]piece) {
	const hands = 8
	n = max(1, n)
	rest := &job{left: j.left}
	for _, w := range j.works {
		rest.works = append(rest.works, &work{gaps: slices.Clone(w.gaps)})
	}
	for i := 0; rest.left > 0; i++ {
		p, _ := rest.take(func(bool) int { return (j.left + n*hands - 1) / (n * hands) })
		if i < n {
			tasks = append(tasks, nil)
		}
		tasks[i%n] = append(tasks[i%n], p)
	}
	return tasks
}

func (c *cluster) newArray(j *job, name string) *array {
	dir, _ := filepath.Abs(filepath.Join(j.Context.walk.options.Cache, cache.Jobs, name)) // without it, the first write fails
	return &array{Array: slurm.Array("plumb-" + name[strings.LastIndex(name, "-")+1:]), cluster: c, job: j, dir: dir}
}

func binaryDigest() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	if _, err := os.Stat("/proc/self/exe"); err == nil { // which is what runs, even if another now has its name
		path = "/proc/self/exe"
	}
	file := newFile(".", path)
	err = file.hash()
	return *file.digest, err
}
