package simulate

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// A slow model sleeps in each replication, so that it is costly on any machine.
type slow struct {
	Sleep time.Duration
	Work  int // its place in works
}

// work is what a test sets and sees outside the model's key.
type work struct {
	done     atomic.Int64
	failFrom int
}

var works []*work

func newSlow(sleep time.Duration, failFrom int) slow {
	works = append(works, &work{failFrom: failFrom})
	return slow{sleep, len(works) - 1}
}

func (s slow) work() *work { return works[s.Work] }

func (slow) Inputs() models.Inputs { return nil }
func (slow) Responses() []string   { return []string{"y"} }
func (slow) Unit(string) string    { return "" }

func (s slow) Run(_ context.Context, b models.Batch) (models.Rows, error) {
	rows := models.Rows{Responses: models.NewColumns([]string{"y"}, b.Count), Estimates: models.NewColumns([]string{"number"}, b.Count)}
	for i := range b.Count {
		if s.work().failFrom > 0 && b.First+i >= s.work().failFrom {
			return rows, fmt.Errorf("replication %d fails", b.First+i)
		}
		time.Sleep(s.Sleep)
		s.work().done.Add(1)
		rows.Responses[0].Values[i], rows.Estimates[0].Values[i] = b.Replication(i).Uniform(0), float64(b.First+i)
	}
	return rows, nil
}

// ask simulates a range of replications at two points from within a stage,
// checks the rows, and returns how many replications were computed.
func ask(t *testing.T, dir string, model slow, first, count int, o pipeline.Options) (computed int64, problems pipeline.Problems) {
	t.Helper()
	type args struct {
		Call string `plumb:"call"`
	}
	stage := pipeline.Stage[args, struct{}]{Name: "ask", Run: func(c *pipeline.Context, _ *args) (none struct{}, err error) {
		batches := []models.Batch{{Model: model, First: first, Count: count}, {Model: model, Point: 1, First: first, Count: count}}
		all, err := New(c, 0).Simulate(c, batches...)
		for i := 0; i < len(all) && err == nil; i++ {
			for j := range count {
				if all[i].Responses[0].Values[j] != batches[i].Replication(j).Uniform(0) || all[i].Estimates[0].Values[j] != float64(first+j) {
					return none, fmt.Errorf("row %d of batch %d is wrong", j, i)
				}
			}
		}
		return none, err
	}}
	if err := os.WriteFile(filepath.Join(dir, "main.hcl"), fmt.Appendf(nil, `stage "ask" "a" { call = "%d %d" }`, first, count), 0o666); err != nil {
		t.Fatal(err)
	}
	e := testkit.Must(pipeline.Load(pipeline.Source{Path: dir}, []pipeline.Type{stage, pipeline.Model[args, slow]{Name: "slow", Build: func(*pipeline.Checker, *args) slow { return model }}}))
	problems = testkit.Must(e.Run(t.Context(), o)).Problems
	return model.work().done.Swap(0), problems
}

func TestCostlyReplicationsAreComputedOnce(t *testing.T) {
	dir, model := t.TempDir(), newSlow(2*worthKeeping, 0)
	for i, c := range []struct{ first, count, want int }{{0, 100, 100}, {0, 150, 50}, {0, 120, 0}, {37, 5, 0}, {170, 10, 10}, {140, 60, 40}} {
		if computed, problems := ask(t, dir, model, c.first, c.count, pipeline.Options{Threads: 1 + i%3}); computed != int64(2*c.want) || problems != nil {
			t.Errorf("%+v: computed %d at two points; %v", c, computed, problems)
		}
	}
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(dir, ".plumb/shelves/*/170+*"))) {
		if err := os.Truncate(path, 100); err != nil {
			t.Fatal(err)
		}
	}
	if computed, problems := ask(t, dir, model, 0, 200, pipeline.Options{}); computed == 0 || computed > 20 || problems != nil {
		t.Errorf("after damage to a chunk, computed %d; %v", computed, problems)
	}
	if computed, _ := ask(t, dir, model, 0, 20, pipeline.Options{Force: true}); computed != 40 {
		t.Errorf("a forced run computed %d of 40", computed)
	}
}

func TestWorkBeforeAFailureIsKept(t *testing.T) {
	dir, model := t.TempDir(), newSlow(2*worthKeeping, 60)
	if _, problems := ask(t, dir, model, 0, 100, pipeline.Options{Threads: 1}); problems == nil {
		t.Fatal("the run did not fail")
	}
	model.work().failFrom = 0
	if computed, problems := ask(t, dir, model, 0, 100, pipeline.Options{}); computed >= 200 || problems != nil {
		t.Errorf("computed %d of 200; %v", computed, problems)
	}
}

func TestRowsAndTheFirstFailureDoNotDependOnThreads(t *testing.T) {
	for _, threads := range []int{1, 2, 16} {
		if computed, problems := ask(t, t.TempDir(), newSlow(0, 0), 3, 50_000, pipeline.Options{Threads: threads}); computed != 100_000 || problems != nil {
			t.Errorf("%d threads computed %d; %v", threads, computed, problems)
		}
		if _, problems := ask(t, t.TempDir(), newSlow(0, 777), 0, 50_000, pipeline.Options{Threads: threads}); !strings.Contains(problems.Error(), "replication 777 fails") {
			t.Errorf("%d threads: %v", threads, problems)
		}
	}
}
