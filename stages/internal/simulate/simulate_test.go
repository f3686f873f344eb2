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

// A slowModel sleeps in each replication, so that it is costly on any machine.
// Its response is the replication's first random number, and its estimate is the replication's number.
type slowModel struct {
	Sleep time.Duration
	State int // its index in modelStates
}

// A modelState is what a test sets and observes of a model. It lies outside the model, to stay out of the cache key.
type modelState struct {
	computed atomic.Int64 // replications
	failFrom int          // the first replication that fails, or 0 if none does
}

var modelStates []*modelState

func newSlowModel(sleep time.Duration, failFrom int) slowModel {
	modelStates = append(modelStates, &modelState{failFrom: failFrom})
	return slowModel{Sleep: sleep, State: len(modelStates) - 1}
}

func (m slowModel) state() *modelState { return modelStates[m.State] }

func (slowModel) Inputs() models.Inputs { return nil }
func (slowModel) Responses() []string   { return []string{"y"} }
func (slowModel) Unit(string) string    { return "" }

func (m slowModel) Run(_ context.Context, b models.Batch) (models.Rows, error) {
	rows := models.Rows{
		Responses: models.NewColumns([]string{"y"}, b.Count),
		Estimates: models.NewColumns([]string{"number"}, b.Count),
	}
	state := m.state()
	for i := range b.Count {
		number := b.First + i
		if state.failFrom > 0 && number >= state.failFrom {
			return rows, fmt.Errorf("replication %d fails", number)
		}
		time.Sleep(m.Sleep)
		state.computed.Add(1)
		rows.Responses[0].Values[i] = b.Replication(i).Uniform(0)
		rows.Estimates[0].Values[i] = float64(number)
	}
	return rows, nil
}

// simulateAndCheck simulates batches of a slowModel, and returns an error unless each row is right.
func simulateAndCheck(c *pipeline.Context, batches ...models.Batch) error {
	all, err := New(c, 0).Simulate(c, batches...)
	if err != nil {
		return err
	}
	for i, batch := range batches {
		responses, numbers := all[i].Responses[0].Values, all[i].Estimates[0].Values
		for j := range batch.Count {
			if responses[j] != batch.Replication(j).Uniform(0) || numbers[j] != float64(batch.First+j) {
				return fmt.Errorf("row %d of batch %d is wrong", j, i)
			}
		}
	}
	return nil
}

// runStage runs, in dir, a stage that simulates a range of replications at two points and checks the rows.
// It returns how many replications were computed and not read from the cache.
func runStage(
	t *testing.T, dir string, model slowModel, first, count int, o pipeline.Options,
) (computed int64, problems pipeline.Problems) {
	t.Helper()
	type args struct {
		Range string `plumb:"range"` // gives each range a stage key of its own
	}
	stageType := pipeline.Stage[args, struct{}]{
		Name: "simulate",
		Run: func(c *pipeline.Context, _ *args) (struct{}, error) {
			return struct{}{}, simulateAndCheck(c,
				models.Batch{Model: model, First: first, Count: count},
				models.Batch{Model: model, Point: 1, First: first, Count: count})
		},
	}
	modelType := pipeline.Model[args, slowModel]{
		Name:  "slow",
		Build: func(*pipeline.Checker, *args) slowModel { return model },
	}
	source := fmt.Appendf(nil, `stage "simulate" "a" { range = "%d+%d" }`, first, count)
	if err := os.WriteFile(filepath.Join(dir, "main.hcl"), source, 0o666); err != nil {
		t.Fatal(err)
	}
	experiment := testkit.Must(pipeline.Load(pipeline.Source{Path: dir}, []pipeline.Type{stageType, modelType}))
	problems = testkit.Must(experiment.Run(t.Context(), o)).Problems
	return model.state().computed.Swap(0), problems
}

func TestCostlyReplicationsAreComputedOnce(t *testing.T) {
	dir := t.TempDir()
	model := newSlowModel(2*minStoredCost, 0)
	for i, c := range []struct{ first, count, wantAtEachPoint int }{
		{0, 100, 100},
		{0, 150, 50},
		{0, 120, 0},
		{37, 5, 0},
		{170, 10, 10},
		{140, 60, 40},
	} {
		computed, problems := runStage(t, dir, model, c.first, c.count, pipeline.Options{Threads: 1 + i%3})
		if computed != int64(2*c.wantAtEachPoint) || problems != nil {
			t.Errorf("%+v: computed %d at two points; %v", c, computed, problems)
		}
	}

	for _, path := range testkit.Must(filepath.Glob(filepath.Join(dir, ".plumb/shelves/*/170+*"))) {
		if err := os.Truncate(path, 100); err != nil {
			t.Fatal(err)
		}
	}
	computed, problems := runStage(t, dir, model, 0, 200, pipeline.Options{})
	if computed == 0 || computed > 20 || problems != nil {
		t.Errorf("after damage to a chunk, computed %d; %v", computed, problems)
	}

	computed, problems = runStage(t, dir, model, 0, 20, pipeline.Options{Force: true})
	if computed != 40 || problems != nil {
		t.Errorf("a forced run computed %d of 40; %v", computed, problems)
	}
}

func TestWorkBeforeAFailureIsKept(t *testing.T) {
	dir := t.TempDir()
	model := newSlowModel(2*minStoredCost, 60)
	_, problems := runStage(t, dir, model, 0, 100, pipeline.Options{Threads: 1})
	if !strings.Contains(problems.Error(), "replication 60 fails") {
		t.Fatalf("the run did not fail at replication 60: %v", problems)
	}
	model.state().failFrom = 0
	computed, problems := runStage(t, dir, model, 0, 100, pipeline.Options{})
	// The 40 replications that failed at each point are new. How many others were kept depends on the chunks' timing.
	if computed < 80 || computed >= 200 || problems != nil {
		t.Errorf("computed %d of 200; %v", computed, problems)
	}
}

func TestRowsAndTheFirstFailureDoNotDependOnThreads(t *testing.T) {
	for _, threads := range []int{1, 2, 16} {
		o := pipeline.Options{Threads: threads}
		computed, problems := runStage(t, t.TempDir(), newSlowModel(0, 0), 3, 50_000, o)
		if computed != 100_000 || problems != nil {
			t.Errorf("%d threads computed %d; %v", threads, computed, problems)
		}
		_, problems = runStage(t, t.TempDir(), newSlowModel(0, 777), 0, 50_000, o)
		if !strings.Contains(problems.Error(), "replication 777 fails") {
			t.Errorf("%d threads: %v", threads, problems)
		}
	}
}
