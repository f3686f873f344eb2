// Package slurm is the executor that sends a stage's chunks to a cluster, as job arrays. It works through sbatch,
// squeue, scancel and scontrol, and needs no accounting database.
//
// Tasks receive no closures. Each reloads the experiment and runs the stage again up to its own chunks, which it
// leaves in the cache. The run that sent them takes them from there, as it would those of an earlier run.
//
// Passing work through the cache limits the scale. These limits follow from the design, and are not measured.
// A thread stores up to four chunks a second in one folder, while a shared file system creates some thousands of
// files a second. The run then reads every chunk itself: at a millisecond each, that is 0.4% of the time that
// cheap work took, so the speedup on such work stays under 250.
package slurm

import (
	"cmp"
	"crypto/rand"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// Settings say how costly work goes to a cluster. The cache, the experiment's
// files and the running binary must be on a file system that the nodes share.
type Settings struct {
	// Command is what a node runs, after the path of this binary, to reach RunTask. Its three arguments follow.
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

// A Cluster is the [work.Executor] of a run that uses Slurm.
type Cluster struct {
	settings   Settings
	experiment Experiment
	// jobsDir holds a folder for each array.
	jobsDir string
	// turn is held by the one array that may be out, under MaxTasks.
	turn   sync.Mutex
	binary func() (string, error)
	// hasSubmitted is set once Slurm has taken an array.
	hasSubmitted atomic.Bool
}

// NewCluster returns the executor for an experiment whose cache is in cacheDir.
func NewCluster(s Settings, experiment Experiment, cacheDir string) *Cluster {
	s.CPUs = max(1, s.CPUs)
	s.TaskTime = cmp.Or(s.TaskTime, time.Minute)
	jobsDir, _ := filepath.Abs(filepath.Join(cacheDir, cache.Jobs)) // after an error, the first write fails
	return &Cluster{settings: s, experiment: experiment, jobsDir: jobsDir, binary: sync.OnceValues(binaryDigest)}
}

// Prepare waits for any array that another run has sent out for the same job.
func (c *Cluster) Prepare(j *work.Job) error {
	entries, _ := os.ReadDir(c.jobsDir) // what cannot be listed cannot be waited for
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), j.Name()) {
			continue
		}
		if err := c.newArray(j, entry.Name()).adopt(); err != nil {
			return err
		}
	}
	return nil
}

// Execute runs chunks locally to measure their cost, and submits the rest to Slurm if it would take
// longer than TaskTime.
func (c *Cluster) Execute(j *work.Job) error {
	pieceCost, err := c.measure(j)
	if err != nil || j.Left() == 0 {
		return err
	}
	limit, err := maxArraySize(j.Stage)
	if err != nil {
		return err
	}
	s := &submitter{cluster: c, job: j, limit: limit, size: limit, logged: map[string]bool{}}
	defer s.cancelDoubtful()
	const maxTasks = 1e9 // so that the count cannot overflow
	lostTasks := 0
	for attempts := 1; ; attempts++ {
		needed := float64(pieceCost) * float64(j.Left()) / float64(c.settings.TaskTime) / float64(c.settings.CPUs)
		// What is left after an attempt may have been too much for its tasks' time, so it is spread thinner.
		var witness *array
		witness, lostTasks, err = c.attempt(s, max(2*lostTasks, int(min(maxTasks, math.Ceil(needed)))))
		switch {
		case err != nil:
			return err
		case j.Left() == 0:
			witness.remove()
			return nil
		case attempts > c.settings.Retries:
			return witness.giveUp(attempts)
		}
		witness.warnOfRetry()
		witness.remove()
	}
}

// attempt shares out all that the job lacks among n tasks, and sends them in as many arrays as that takes, one after
// another. It returns how many tasks left work undone, and the first array that had such a task, or else the last
// array. Only the folder of that witness is kept.
func (c *Cluster) attempt(s *submitter, n int) (witness *array, lostTasks int, err error) {
	n, chunksOf := s.job.Partition(n)
	for sent := 0; sent < n && s.job.Left() > 0; {
		a, lost, err := c.send(s, sent, n, chunksOf)
		if err != nil {
			witness.remove()
			return nil, 0, err
		}
		if lostTasks == 0 {
			witness.remove()
			witness = a
		} else {
			a.remove()
		}
		sent += a.size
		lostTasks += lost
		if lostTasks == sent && sent >= maxEarlyFailures {
			return witness, n, nil
		}
	}
	return witness, lostTasks, nil
}

// measure runs chunks locally until the rest is known to be worth sending out, and returns the time for a piece.
func (c *Cluster) measure(j *work.Job) (pieceCost time.Duration, err error) {
	var measured time.Duration
	enough := min(2*time.Second, c.settings.TaskTime/2)
	chunks := 0
	err = j.RunChunks(func(pieces int, took time.Duration) bool {
		chunks++
		// A thread's first chunk may have had a worker to start, so it counts only if it is long.
		if chunks > j.Stage.Pool.Size() || took > 10*time.Second {
			pieceCost = took / time.Duration(pieces)
			measured += took
		}
		return measured >= enough && float64(pieceCost)*float64(j.Left()) >= float64(c.settings.TaskTime)
	})
	return pieceCost, err
}

// send submits an array that starts with the task first, waits for its end, and takes in what it has done.
// lost is the number of its tasks that left work undone.
func (c *Cluster) send(s *submitter, first, end int, chunksOf func(int) []work.Chunk) (a *array, lost int, err error) {
	j := s.job
	if c.settings.MaxTasks > 0 {
		j.Stage.Pool.Idle(c.turn.Lock)
		defer c.turn.Unlock()
	}
	a, err = s.submit(first, end, chunksOf)
	if err != nil {
		return nil, 0, err
	}
	leftBefore := j.Left()
	leftAfter := max(0, leftBefore-a.pieces)
	err = a.wait(func(share float64) { j.Stage.Progress(j.Done+int(share*float64(a.pieces)), j.Planned) })
	if err := cmp.Or(err, j.LoadCached()); err != nil {
		return nil, 0, a.abandon(err)
	}
	if err := a.awaitFiles(leftAfter); err != nil {
		return nil, 0, a.abandon(err)
	}
	j.Done += leftBefore - j.Left()
	isComplete := j.Left() <= leftAfter
	if !isComplete || a.count(taskStatus.parked) > 0 { // squeue may not have seen all tasks
		a.cancel()
	}
	if isComplete {
		return a, 0, nil
	}
	return a, cmp.Or(a.size-a.finished(), a.size), nil
}

func newFolderName(j *work.Job) string { return j.Name() + "-" + strings.ToLower(rand.Text()[:10]) }

// newArray returns the array whose folder has a name: that of the job, a hyphen and some random letters.
func (c *Cluster) newArray(j *work.Job, folder string) *array {
	letters := folder[strings.LastIndex(folder, "-")+1:]
	return &array{name: jobName("plumb-" + letters), cluster: c, job: j, dir: filepath.Join(c.jobsDir, folder)}
}

// binaryDigest returns the digest of the program that is running.
func binaryDigest() (string, error) {
	file, err := os.Open("/proc/self/exe") // this is what runs, even if another file now has its name
	if err != nil {
		file, err = openExecutable()
	}
	if err != nil {
		return "", err
	}
	defer file.Close()
	return digest.OfReader(file)
}

func openExecutable() (*os.File, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return os.Open(path)
}
