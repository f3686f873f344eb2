package parallel_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/parallel"
	"github.com/plumbsim/plumb/internal/testkit"
)

// mergeNumbers runs the tasks 0 to n-1, and returns those that were merged.
func mergeNumbers(ctx context.Context, n int, work func(task int) error) (merged []int, err error) {
	next := 0
	err = parallel.Sequence[*int]{
		New: func() *int { return new(int) },
		Take: func(task *int) bool {
			*task = next
			next++
			return *task < n
		},
		Work: func(task *int) error { return work(*task) },
		Merge: func(task *int) error {
			merged = append(merged, *task)
			return nil
		},
	}.Run(ctx)
	return merged, err
}

func TestTasksAreMergedInOrderThoughALaterOneEndsFirst(t *testing.T) {
	secondEnded := make(chan struct{})
	merged, err := mergeNumbers(testkit.WithThreads(t.Context(), 2), 4, func(task int) error {
		switch task {
		case 0:
			<-secondEnded
		case 1:
			close(secondEnded)
		}
		return nil
	})
	if err != nil || !slices.Equal(merged, []int{0, 1, 2, 3}) {
		t.Errorf("merged %v, with the error %v", merged, err)
	}
}

func TestTheEarliestTaskGivesTheError(t *testing.T) {
	laterFailed := make(chan struct{})
	merged, err := mergeNumbers(testkit.WithThreads(t.Context(), 2), 9, func(task int) error {
		switch task {
		case 2:
			<-laterFailed
		case 3:
			close(laterFailed)
		default:
			return nil
		}
		return fmt.Errorf("task %d", task)
	})
	if err == nil || err.Error() != "task 2" || !slices.Equal(merged, []int{0, 1}) {
		t.Errorf("merged %v, with the error %v", merged, err)
	}
}

func TestAnInterruptedSequenceFails(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	merged, err := mergeNumbers(ctx, 9, func(int) error {
		interrupt()
		return nil
	})
	if !errors.Is(err, context.Canceled) || len(merged) > 1 {
		t.Errorf("merged %v, with the error %v", merged, err)
	}
}
