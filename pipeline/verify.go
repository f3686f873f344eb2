package pipeline

import (
	"cmp"
	"context"
	"reflect"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// The statuses of a stage that has been computed again, and compared with the cache.
const (
	Same    Status = "same"
	Differs Status = "differs"
)

// Verify computes each stage that has a current result again, from the stored
// results before it, and compares. It writes nothing. Of the costly replications
// and repeats that are stored by themselves, it computes a share at random and takes the rest as they are.
func (e *Experiment) Verify(ctx context.Context, share float64, options Options) (*Report, error) {
	options.Force = false
	options.ForceStages = nil
	options.Slurm = nil
	w := e.newWalk(ctx, verifying, options)
	w.chunks.Recompute = share
	return w.report()
}

// verify compares a stage's stored entry with a fresh one, and names what differs.
func (w *walk) verify(c *call, stored *entry) (status Status, differences []string, err error) {
	fresh, err := w.compute(c)
	if err == nil {
		differences, err = w.differences(stored, fresh)
	}
	switch {
	case err != nil:
		return Failed, nil, err
	case differences != nil:
		return Differs, differences, nil
	}
	return Same, nil, nil
}

// warnIfResultChanged tells of a forced result that is not the one it replaces. Whatever
// changed it is in no key, and so may have outdated work that this run does not reach.
func (w *walk) warnIfResultChanged(c *call, key string, fresh *entry) {
	stored, _ := readEntry(w.cache.Get, c.def.Type, key) // an entry that cannot be read shows nothing
	if stored == nil {
		return
	}
	if differences, _ := w.differences(stored, fresh); differences == nil {
		return
	}
	w.warnNondeterministicOnce.Do(func() {
		w.options.Log.Warn().Str("stage", c.node.Addr.Short()).Msgf(
			"came out otherwise than before, for a cause that plumb cannot see. "+
				"What is stored for other targets or variables may be as outdated, and a later run could mix it "+
				"with this; to be rid of it, delete %s", disk.ShortPath(w.options.Cache))
	})
}

// differences names the parts in which two entries of a stage differ.
func (w *walk) differences(stored, fresh *entry) (names []string, err error) {
	if err := w.cache.Load(stored.result.Interface()); err != nil {
		return nil, err
	}
	compare := func(name string, a, b reflect.Value) {
		digestA, errA := w.contentDigest(a)
		digestB, errB := w.contentDigest(b)
		err = cmp.Or(err, errA, errB)
		if digestA != digestB {
			names = union(names, []string{name}) // a table may share a value's name
		}
	}
	for _, f := range decl.Fields(stored.result.Type()) {
		compare(f.Name, stored.result.FieldByIndex(f.Index), fresh.result.FieldByIndex(f.Index))
	}
	freshNotes := fresh.notes
	freshNotes.Log = stored.notes.Log // a log may hold the time
	compare("its finding, warnings or figures", reflect.ValueOf(stored.notes), reflect.ValueOf(freshNotes))
	return names, err
}

// contentDigest returns the digest of a value. For a table that is of its rows, and not the one that its record claims.
func (w *walk) contentDigest(v reflect.Value) (string, error) {
	if table, ok := v.Interface().(*results.Table); ok && table != nil {
		return table.Digest(), nil
	}
	pointer := reflect.New(v.Type()) // which keeps the name of a model's type
	pointer.Elem().Set(v)
	return w.cache.Digest(pointer.Interface())
}
