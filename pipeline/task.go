package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// No work is ever sent as such. A stage is a pure function, so a task runs it again, finds
// its earlier jobs in the cache, and on reaching the one that it is for does its share and stops.

// An order is all that the tasks of an array are told.
type order struct {
	// Source is read from Dir, with the text that its files had when the run began.
	Source Source
	Dir    string
	Texts  map[string][]byte

	Stage, Key, Job string
	Threads         int
	Tasks           [][]piece
}

// The files in an array's folder. A mark follows the index of a task.
const orderFile, doneMark, errorMark = "order", ".done", ".error"

func (c *Context) writeOrder(folder string, o order) (err error) {
	e := c.walk.experiment
	o.Source, o.Stage, o.Key, o.Texts = e.origin, c.call.node.name, c.walk.states[c.call.node].key, map[string][]byte{}
	for path, file := range e.files {
		o.Texts[path] = file.Bytes
	}
	o.Dir, err = os.Getwd()
	if err == nil {
		_, err = c.walk.cache.Put(filepath.Join(cache.Jobs, folder, orderFile), o)
	}
	return err
}

// A task is the executor on a node.
type task struct {
	order
	index    int
	finished bool
}

// errTaskDone takes a task out of its stage.
var errTaskDone = errors.New("the task is done")

func (t *task) claim(j *job) error {
	if j.name() != t.Job {
		return nil
	}
	for _, w := range j.works {
		w.gaps = nil
	}
	for _, p := range t.Tasks[t.index] {
		j.works[p.Work].gaps = append(j.works[p.Work].gaps, p.Range)
	}
	return nil
}

func (t *task) execute(j *job) error {
	if err := (threads{}).execute(j); err != nil || j.name() != t.Job {
		return err
	}
	t.finished = true
	return errTaskDone
}

// RunTask does one task of an array that a run has sent to [Slurm]. It changes the working directory.
func RunTask(ctx context.Context, binary, dir, index string, types []Type, log zerolog.Logger) error {
	i, err := strconv.Atoi(index)
	if err != nil || i < 0 {
		return fmt.Errorf("%q is not the index of a task", index)
	}
	host, _ := os.Hostname() // it is only a hint
	log.Info().Msgf("task %d on %s", i, host)
	mark, cause := doneMark, ""
	if err = runTask(ctx, binary, dir, i, types, log); err != nil {
		// Slurm signals all of a task's processes, and a worker may die of that first.
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Second):
		}
		mark, cause = errorMark, err.Error()
	}
	if _, gone := os.Stat(dir); gone != nil {
		return errors.Join(err, gone)
	}
	return errors.Join(err, disk.Write(filepath.Join(dir, strconv.Itoa(i)+mark), []byte(cause)))
}

func runTask(ctx context.Context, binary, dir string, index int, types []Type, log zerolog.Logger) error {
	if own, err := binaryDigest(); err != nil {
		return err
	} else if own != binary {
		path, _ := os.Executable() // it has just been read
		return fmt.Errorf("%s on the node is another binary than the one that sent the task, and might give other numbers. Run one that all nodes share, and do not replace it meanwhile", path)
	}
	t, store := &task{index: index}, filepath.Dir(filepath.Dir(dir))
	found, err := cache.New(store, nil, log).Get(filepath.Join(cache.Jobs, filepath.Base(dir), orderFile), &t.order)
	if found == nil || index >= len(t.Tasks) {
		return errors.Join(err, fmt.Errorf("%s has no order for task %d; see that the nodes share the cache", dir, index))
	}
	if err := os.Chdir(t.Dir); err != nil {
		return fmt.Errorf("%w; see that the nodes share the experiment's folder", err)
	}
	e, err := load(t.Source, types, t.Texts)
	if err != nil {
		return err
	}
	w := e.newWalk(ctx, running, Options{Cache: store, Threads: t.Threads, Targets: []string{t.Stage}, Log: log})
	w.executor, w.task = t, t
	r, err := w.report()
	switch {
	case err != nil || t.finished:
		return err
	case len(r.Problems) > 0:
		return errors.New(r.Problems[0].Detail)
	}
	return errors.Join(ctx.Err(), errors.New("the stage took another course on the node than here; see that the nodes have the same kind of processor"))
}
