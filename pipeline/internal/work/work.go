// Package work cuts a stage's replications or repeats into chunks, takes from the cache those that are there,
// and hands the rest to an executor.
//
// A piece is one replication or repeat, and a chunk is a range of pieces that is computed and stored at once.
package work

import (
	"cmp"
	"context"
	"time"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/text"
)

// A Range is Count successive pieces of work, counted from 0.
type Range struct {
	First, Count int
}

// end returns the number of the first piece after the range.
func end(r Range) int { return r.First + r.Count }

// Work is numbered pieces, such as replications, of which any range can be done
// by itself. Its outcome T is plain data. If that has a method Holds(count int) bool,
// a stored outcome is used only if the method agrees with its number of pieces.
type Work[T any] struct {
	// Key is plain data that, with the type and version of the stage, determines every piece.
	// It leaves out Want, so that more pieces extend the old.
	Key  any
	Want Range
	// Do is called from several goroutines, and perhaps on other machines.
	Do func(Range) (T, error)
	// Use takes in a part of an outcome whose first piece is first. Its calls come one at a time, in any order.
	Use func(outcome T, first int, part Range) error
	// Cheap is the time for a piece below which it is done again sooner than it could be stored.
	Cheap time.Duration
}

// A Stage is a running stage, as far as its work needs to know it. The caller holds one of the pool's threads.
type Stage struct {
	context.Context
	// Address is the stage's full address, and Key is its cache key.
	Address, Key string
	// Type and Version are those of the stage's type.
	Type    string
	Version int
	// Force removes a work's chunks before they are first used.
	Force bool

	Pool     *Pool
	Chunks   *Chunks
	Executor Executor
	// Log names the stage in each message.
	Log zerolog.Logger
	// Progress is told how many pieces are done, of how many.
	Progress func(done, total int)
}

// Sleep waits without holding a thread. Its error is that of the stage's context.
func (s *Stage) Sleep(d time.Duration) error {
	s.Pool.Idle(func() {
		select {
		case <-s.Done():
		case <-time.After(d):
		}
	})
	return s.Err()
}

// Options say how to divide work.
type Options struct {
	// Noun names a piece, in logs.
	Noun string
	// Alike says that a piece costs about the same in every work.
	Alike bool
}

// A Tally carries a stage's progress, and the size of its chunks, from one call of [Divide] to the next.
type Tally struct {
	// Done counts the pieces that have been computed, and Planned about how many will be in all.
	Done, Planned int

	asked     int // the pieces that were not in the cache
	chunkSize int // of the next chunk
}

// Divide does works. Neither threads, nor the cache, nor a cluster can change what their Use takes in.
func Divide[T any](stage *Stage, options Options, tally *Tally, works ...Work[T]) error {
	j := &Job{Stage: stage, Options: options, Tally: tally}
	wanted := 0
	for _, w := range works {
		item, err := newItem(j, w)
		if err != nil {
			return err
		}
		j.items = append(j.items, item)
		wanted += w.Want.Count
	}
	if err := stage.Executor.Prepare(j); err != nil {
		return err
	}
	if err := j.LoadCached(); err != nil {
		return err
	}
	cached := wanted - j.Left()
	if 10*cached > wanted { // a stray one or two are not worth a message
		stage.Log.Info().Msgf("%s of %s are in the cache", text.Int(cached), text.Count(wanted, options.Noun))
	}
	tally.asked += j.Left()
	tally.Planned = max(tally.Planned-cached, tally.asked)
	return cmp.Or(stage.Executor.Execute(j), stage.Err())
}

// newItem hides the type of a work's outcome, so that a job and its executor need none.
func newItem[T any](j *Job, w Work[T]) (*item, error) {
	folder, err := j.Stage.Chunks.open(j.Stage, w.Key)
	if err != nil {
		return nil, err
	}
	use := func(outcome T, first int, part Range) error {
		j.mu.Lock()
		defer j.mu.Unlock()
		return w.Use(outcome, first, part)
	}
	// A task on a cluster finds its place by doing the stage again, so for a cluster nothing is too cheap to store.
	_, isLocal := j.Stage.Executor.(Threads)
	compute := func(r Range) error {
		start := time.Now()
		outcome, err := w.Do(r)
		if err != nil {
			return err
		}
		if !isLocal || time.Since(start)/time.Duration(r.Count) >= w.Cheap {
			if err := folder.put(r, outcome); err != nil {
				return err
			}
		}
		return use(outcome, r.First, r)
	}
	loader := loader[T]{folder: folder, do: w.Do, use: use}
	return &item{folder: folder, want: w.Want, compute: compute, load: loader.load, gaps: []Range{w.Want}}, nil
}

// Once returns what compute does, from the cache if an earlier call had an equal key.
func Once[T any](stage *Stage, key any, compute func() (T, error)) (value T, err error) {
	folder, err := stage.Chunks.open(stage, key)
	if err != nil {
		return value, err
	}
	only := Range{Count: 1}
	use := func(stored T, _ int, _ Range) error {
		value = stored
		return nil
	}
	gaps, err := loader[T]{folder: folder, use: use}.load(folder.stored(only), only) // use cannot panic, so needs no do
	if err != nil || gaps == nil {
		return value, err
	}
	if value, err = compute(); err != nil {
		return value, err
	}
	// The key is hashed anew, since a file in it now stands for the bytes that were read.
	if folder, err = stage.Chunks.open(stage, key); err != nil {
		return value, err
	}
	return value, folder.put(only, value)
}
