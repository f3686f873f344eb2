package work

import (
	"maps"
	"testing"
)

func TestPartitionSharesOutEachPieceOnceAndEvenly(t *testing.T) {
	type piece struct{ work, number int }
	j := &Job{items: []*item{
		{gaps: []Range{{First: 3, Count: 40}, {First: 50, Count: 1}}},
		{},
		{gaps: []Range{{First: 0, Count: 62}}},
	}}
	want := map[piece]int{}
	for work, it := range j.items {
		for _, gap := range it.gaps {
			for number := gap.First; number < end(gap); number++ {
				want[piece{work, number}] = 1
			}
		}
	}
	for n := 1; n <= len(want)+2; n++ {
		tasks, chunksOf := j.Partition(n)
		if tasks != min(n, len(want)) {
			t.Fatalf("%d tasks were asked for, and there are %d", n, tasks)
		}
		got := map[piece]int{}
		for task := range tasks {
			before := len(got)
			for _, chunk := range chunksOf(task) {
				for number := chunk.Range.First; number < end(chunk.Range); number++ {
					got[piece{chunk.Work, number}]++
				}
			}
			if extra := len(got) - before - len(want)/tasks; extra != 0 && extra != 1 {
				t.Errorf("task %d of %d has %d pieces more than its share", task, tasks, extra)
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%d tasks have the pieces %v", tasks, got)
		}
	}
}
