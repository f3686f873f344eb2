package pipeline

import (
	"context"
	"math/rand/v2"
	"reflect"
	"sync"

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
	options.Force, options.Slurm = false, nil
	return e.newWalk(context.WithValue(ctx, sampleKey{}, &sample{share: share}), verifying, options).report()
}

// A sample says how much of the stored work a verification computes.
type sample struct {
	share float64
	begun sync.Map // holds each *node of which it has a chunk
}

type sampleKey struct{}

// spared returns those of a stage's stored chunks that a verification takes on trust.
func (w *walk) spared(n *node, chunks []Range) []Range {
	s, most := w.ctx.Value(sampleKey{}).(*sample), len(chunks)
	if most == 0 {
		return nil
	}
	if _, begun := s.begun.LoadOrStore(n, true); !begun { // so that no stage is the same on trust alone
		most--
	}
	rand.Shuffle(len(chunks), func(a, b int) { chunks[a], chunks[b] = chunks[b], chunks[a] })
	return chunks[:min(most, int(float64(len(chunks))*(1-s.share)+rand.Float64()))]
}

// verify compares a stage's stored entry with a fresh one, and names what differs.
func (w *walk) verify(c *call, stored *entry) (status Status, differences []string, err error) {
	fresh, err := w.compute(c)
	if err != nil {
		return Failed, nil, err
	}
	differences, err = w.differences(stored, fresh)
	switch {
	case err != nil:
		return Failed, nil, err
	case differences != nil:
		return Differs, differences, nil
	}
	return Same, nil, nil
}

// warnIfOtherwise tells of a forced result that is not the one it replaces. Whatever
// changed it is in no key, and so may have outdated work that this run does not reach.
func (w *walk) warnIfOtherwise(c *call, key string, fresh *entry) {
	stored, _ := w.lookUp(c.node.def, key) // one that cannot be read shows nothing
	if stored == nil {
		return
	}
	if differences, _ := w.differences(stored, fresh); differences != nil {
		w.surprised.Do(func() {
			w.options.Log.Warn().Str("stage", c.node.name).Msgf("came out otherwise than before, for a cause that plumb cannot see. What is stored for other targets or variables "+
				"may be as outdated, and a later run could mix it with this; to be rid of it, delete %s", shortPath(w.options.Cache))
		})
	}
}

// differences names the parts in which two results of a stage differ.
func (w *walk) differences(stored, fresh *entry) (differences []string, err error) {
	if err := w.cache.Load(stored.result.Interface()); err != nil {
		return nil, err
	}
	compare := func(name string, a, b reflect.Value) {
		pair := [2]string{}
		for i, v := range []reflect.Value{a, b} {
			box := reflect.New(v.Type()) // which keeps the name of a model's type
			box.Elem().Set(v)
			if table, ok := v.Interface().(*results.Table); ok && table != nil {
				pair[i] = table.Digest() // of its rows, and not the one that its record claims
			} else if err == nil {
				pair[i], err = w.cache.Digest(box.Interface())
			}
		}
		if pair[0] != pair[1] {
			differences = union(differences, []string{name})
		}
	}
	for _, f := range decl.Fields(stored.result.Type()) {
		compare(f.Name, stored.result.FieldByIndex(f.Index), fresh.result.FieldByIndex(f.Index))
	}
	compare("its finding, warnings or figures", reflect.ValueOf(stored.notes), reflect.ValueOf(fresh.notes))
	return differences, err
}
