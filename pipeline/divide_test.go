package pipeline

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"weak"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/parallel"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

const oneSum = `
stage "sum" "a" {}
output "total" { value = stage.a.total }`

// addPieces has the sum stage add up 100 pieces, each of which do gives.
func addPieces(do func(Range) ([]float64, error), beforeUse func()) func(*Context, *sumArgs) error {
	return func(c *Context, a *sumArgs) error {
		use := func(values []float64, first int, part Range) error {
			beforeUse()
			for i := range part.Count {
				a.Add += values[part.First-first+i]
			}
			return nil
		}
		return Divide(&Divider{Context: c}, Work[[]float64]{Key: "k", Want: Range{Count: 100}, Do: do, Use: use})
	}
}

func piecesOf(x float64) func(Range) ([]float64, error) {
	return func(r Range) ([]float64, error) { return slices.Repeat([]float64{x}, r.Count), nil }
}

func TestChunksBelongToOneVersion(t *testing.T) {
	w := newWorkspace(t, oneSum)
	w.sumVersion, w.beforeSum = 1, addPieces(piecesOf(1), func() {})
	w.expect(w.run(Options{}), "a ran; total 100")
	w.sumVersion, w.beforeSum = 2, addPieces(piecesOf(2), func() {})
	w.expect(w.run(Options{}), "a ran; total 200")
}

// A bootstrap has a key for each resample, which holds that resample's data.
func TestAFinishedWorksKeyIsNotKeptInMemory(t *testing.T) {
	w := newWorkspace(t, oneSum)
	w.beforeSum = func(c *Context, _ *sumArgs) error {
		divider := &Divider{Context: c}
		var keys []weak.Pointer[float64]
		for i := range 10 {
			key := slices.Repeat([]float64{float64(i)}, 10_000)
			keys = append(keys, weak.Make(&key[0]))
			ignore := func([]float64, int, Range) error { return nil }
			work := Work[[]float64]{Key: key, Want: Range{Count: 2}, Do: piecesOf(1), Use: ignore}
			if err := Divide(divider, work); err != nil {
				return err
			}
		}
		runtime.GC()
		isFreed := func(key weak.Pointer[float64]) bool { return key.Value() == nil }
		if kept := slices.DeleteFunc(keys, isFreed); len(kept) > 1 {
			t.Errorf("%d of 10 keys are still in memory", len(kept))
		}
		runtime.KeepAlive(divider)
		return nil
	}
	w.expect(w.run(Options{}), "a ran; total 0")
}

func TestBugInUseIsNotCalledDamage(t *testing.T) {
	w := newWorkspace(t, oneSum)
	w.beforeSum = addPieces(piecesOf(1), func() {})
	w.run(Options{})
	chunks := w.files(".plumb/shelves/*/[0-9]*")

	w.write("main.hcl", `stage "sum" "a" { tag = "again" }`)
	var none []int
	w.beforeSum = addPieces(piecesOf(1), func() { none[len(chunks)]++ })
	w.expect(w.run(Options{}), "a failed")
	expectEqual(t, "chunks", w.files(".plumb/shelves/*/[0-9]*"), chunks...)
	if len(chunks) == 0 || strings.Contains(w.log.String(), "damaged") {
		t.Errorf("%d chunks, and the log has %s", len(chunks), &w.log)
	}
}

func modelThatPanics(Range) ([]float64, error) { panic("boom") }

func TestLogOfAPanicNamesItsFunction(t *testing.T) {
	w := newWorkspace(t, oneSum)
	w.beforeSum = addPieces(modelThatPanics, func() {})
	var log strings.Builder
	r := testkit.Must(w.load().Run(t.Context(), Options{Log: zerolog.New(zerolog.SyncWriter(&log))}))
	if !strings.Contains(log.String(), "modelThatPanics") || !strings.Contains(r.Problems.Error(), "failed: boom.") {
		t.Errorf("the log is %s, and the error %v", &log, r.Problems)
	}
}

func TestOnceSeesAChangeInItsKey(t *testing.T) {
	w := newWorkspace(t, oneSum)
	w.beforeSum = func(c *Context, a *sumArgs) (err error) {
		buffer := make([]float64, 1000)
		for _, x := range []float64{1, 2} {
			buffer[0] = x
			a.Add, err = Once(c, buffer, func() (float64, error) { return buffer[0], nil })
		}
		return err
	}
	w.expect(w.run(Options{}), "a ran; total 2")
}

func TestForcingOneStage(t *testing.T) {
	w := newWorkspace(t, `
stage "sum" "a" { add = 1 }
stage "sum" "twin" { add = 1 }
stage "sum" "b" { to = stage.a }`)
	w.run(Options{})
	w.expect(w.run(Options{ForceStages: []string{"a"}}), "a ran, twin cached, b cached")
}

func TestStageBorrowsThreadsOnlyOutsideAStudy(t *testing.T) {
	const inStudy = `
study "s" {
  repeat = 2
  stage "sum" "a" {}
  record = { total = stage.a.total }
}`
	for source, want := range map[string]int{oneSum: 3, inStudy: 1} {
		w := newWorkspace(t, source)
		threads := 0
		w.beforeSum = func(c *Context, _ *sumArgs) error {
			threads = 1
			if pool, ok := c.Value(parallel.PoolKey{}).(*work.Pool); ok {
				threads = pool.Size()
			}
			return nil
		}
		w.run(Options{Threads: 3})
		if threads != want {
			t.Errorf("the stage may use %d threads, want %d, in %s", threads, want, source)
		}
	}
}
