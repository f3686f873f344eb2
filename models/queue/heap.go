package queue

// A minHeap is a binary heap of times. container/heap would allocate for
// every customer, to box the value.
type minHeap []float64

func (h *minHeap) push(t float64) {
	*h = append(*h, t)
	times := *h
	i := len(times) - 1
	for i > 0 && times[(i-1)/2] > t {
		parent := (i - 1) / 2
		times[i] = times[parent]
		i = parent
	}
	times[i] = t
}

// pop removes the earliest time, and returns it.
func (h *minHeap) pop() float64 {
	times := *h
	n := len(times) - 1
	earliest, last := times[0], times[n]
	// Sift the last time down from the root.
	i := 0
	for child := 1; child < n; child = 2*child + 1 {
		if child+1 < n && times[child+1] < times[child] {
			child++
		}
		if last <= times[child] {
			break
		}
		times[i] = times[child]
		i = child
	}
	times[i] = last
	*h = times[:n]
	return earliest
}

// dropUpTo removes every time that is not after limit.
func (h *minHeap) dropUpTo(limit float64) {
	for len(*h) > 0 && (*h)[0] <= limit {
		h.pop()
	}
}
