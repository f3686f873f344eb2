package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
	"github.com/plumbsim/plumb/pipeline/internal/store"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// An Experiment is what a task needs to load the experiment again.
type Experiment struct {
	// Path, VarFiles and Vars are those of a pipeline.Source.
	Path           string
	VarFiles, Vars []string
	// Texts has the content that the experiment's files had when the run began, by their paths.
	Texts map[string][]byte
}

// A TaskSpec is all that the tasks of an array are told.
type TaskSpec struct {
	Experiment Experiment
	// Dir is the working directory of the run that sent the tasks.
	Dir string
	// Stage is the stage's full address, Key is its cache key, and Job is the name of the job within it.
	Stage, Key, Job string
	Threads         int
	// Tasks has the chunks of each task.
	Tasks [][]work.Chunk
}

// A task leaves a marker file, whose name is its index and one of these.
const (
	doneSuffix  = ".done"
	errorSuffix = ".error"
	// killedSuffix marks an error that came after the system had killed a program, and that a retry may not meet.
	killedSuffix = ".killed"
)

const notExportedHint = "Slurm did not pass this shell's environment to the task. If the model needs it, give " +
	"--slurm-arg=--export=ALL; where the cluster forbids that, start the model with a script that sets it up."

// specName returns the name in the cache of the specification in an array's folder.
func specName(arrayDir string) string {
	return path.Join(cache.Jobs, filepath.Base(arrayDir), cache.TaskSpecName)
}

func (a *array) writeSpec(tasks [][]work.Chunk) error {
	dir, err := os.Getwd()
	if err != nil {
		return err
	}
	stage := a.job.Stage
	_, err = stage.Chunks.Cache.Put(specName(a.dir), TaskSpec{
		Experiment: a.cluster.experiment,
		Dir:        dir,
		Stage:      stage.Address,
		Key:        stage.Key,
		Job:        a.job.Name(),
		Threads:    a.cluster.settings.CPUs,
		Tasks:      tasks,
	})
	return err
}

// A Task is the [work.Executor] on a node. A stage is a pure function, so the task runs it again and finds its
// earlier jobs in the cache. On reaching the job that it is for, it does its share and stops.
type Task struct {
	TaskSpec
	// CacheDir is the folder of the cache.
	CacheDir string

	index    int
	finished bool
}

// errTaskDone takes a task out of its stage.
var errTaskDone = errors.New("the task is done")

// Prepare implements [work.Executor].
func (t *Task) Prepare(j *work.Job) error {
	if j.Name() == t.Job {
		j.Restrict(t.Tasks[t.index])
	}
	return nil
}

// Execute implements [work.Executor].
func (t *Task) Execute(j *work.Job) error {
	if err := (work.Threads{}).Execute(j); err != nil || j.Name() != t.Job {
		return err
	}
	t.finished = true
	return errTaskDone
}

// RunTask does one task of the array in dir, and leaves its marker there. It changes the working directory.
// binary is the digest of the program that sent the array. runStage runs the task's stage with the task as executor.
func RunTask(ctx context.Context, binary, dir, index string, log zerolog.Logger, runStage func(*Task) error) error {
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 {
		return fmt.Errorf("%q is not the index of a task", index)
	}
	host, _ := os.Hostname() // it is only a hint
	log.Info().Msgf("task %d on %s", i, host)

	t := &Task{CacheDir: filepath.Dir(filepath.Dir(dir)), index: i}
	err = t.load(ctx, binary, dir, log)
	if err == nil {
		err = t.run(ctx, runStage)
	}
	suffix, cause := doneSuffix, ""
	if err != nil {
		// Slurm signals all of a task's processes, and a worker may die of that first. That is no error to report.
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Second):
		}
		suffix, cause = errorSuffix, err.Error()
		if child.AnyKilled() {
			suffix = killedSuffix
		}
		if os.Getenv(exportedVariable) == "" {
			cause = strings.TrimSpace(cause) + "\n\n" + notExportedHint
		}
	}
	if _, gone := os.Stat(dir); gone != nil {
		return errors.Join(err, gone)
	}
	return errors.Join(err, disk.Write(filepath.Join(dir, strconv.Itoa(i)+suffix), []byte(cause)))
}

// load reads the task's specification, and goes to the directory of the run that sent it.
func (t *Task) load(ctx context.Context, binary, dir string, log zerolog.Logger) error {
	own, err := binaryDigest()
	if err != nil {
		return err
	}
	if own != binary {
		path, _ := os.Executable() // it has just been read
		return fmt.Errorf("%s on the node is another binary than the one that sent the task, and might give "+
			"other numbers. Run one that all nodes share, and do not replace it meanwhile", path)
	}
	found, err := cache.New(ctx, store.Dir(t.CacheDir), nil, log).Get(specName(dir), &t.TaskSpec)
	if found == nil || t.index >= len(t.Tasks) {
		return errors.Join(err,
			fmt.Errorf("%s has no order for task %d; see that the nodes share the cache", dir, t.index))
	}
	if err := os.Chdir(t.Dir); err != nil {
		return fmt.Errorf("%w; see that the nodes share the experiment's folder", err)
	}
	return nil
}

func (t *Task) run(ctx context.Context, runStage func(*Task) error) error {
	switch err := runStage(t); {
	case t.finished:
		return nil
	case err != nil:
		return err
	}
	return errors.Join(ctx.Err(), errors.New("the stage took another course on the node than here; "+
		"see that the nodes have the same kind of processor"))
}
