package models

import (
	"math"
	"slices"
)

// The streams of a replayed period.
const (
	spreadStream = iota
	keepStream
	addStream
)

// Arrivals appends the arrivals of one period of the log to dst, in order, as times from its start.
func (r *Replayer) Arrivals(dst []float64, period int, stream Stream) []float64 {
	first := len(dst)
	if r.log.Times != nil {
		dst = append(dst, r.periods[period].Times...)
	} else {
		dst = r.spread(dst, r.periods[period].Counts, stream.Sub(spreadStream))
	}
	if r.scale < 1 {
		kept := thin(dst[first:], r.scale, stream.Sub(keepStream))
		dst = dst[:first+kept]
	}
	if r.added[period] != nil {
		logged := len(dst) - first
		dst = r.addPoisson(dst, r.added[period], stream.Sub(addStream))
		dst = merge(dst, first, first+logged)
	}
	return dst
}

// spread appends each bin's count of arrivals, at uniform times within the bin.
func (r *Replayer) spread(dst, counts []float64, stream Stream) []float64 {
	drawn := 0
	for bin, count := range counts {
		if count == 0 {
			continue
		}
		first := len(dst)
		dst = appendSortedUniforms(dst, stream, drawn, int(count))
		drawn += int(count)
		from, to := r.log.Edges[bin], r.log.Edges[bin+1]
		for i := first; i < len(dst); i++ {
			dst[i] = from + (to-from)*dst[i]
		}
	}
	return dst
}

// thin moves the times that it keeps, each with the given probability, to the front. It returns their number.
func thin(times []float64, probability float64, stream Stream) (kept int) {
	for i, t := range times {
		if stream.Uniform(i) < probability {
			times[kept] = t
			kept++
		}
	}
	return kept
}

// addPoisson appends Poisson arrivals, with the given expected number in each bin.
func (r *Replayer) addPoisson(dst, expected []float64, stream Stream) []float64 {
	drawn := 1
	next := -math.Log(stream.Uniform(0)) // in expected arrivals from the start of the bin
	for bin, mean := range expected {
		from, to := r.log.Edges[bin], r.log.Edges[bin+1]
		for next < mean {
			dst = append(dst, from+(to-from)*next/mean)
			next -= math.Log(stream.Uniform(drawn))
			drawn++
		}
		next -= mean
	}
	return dst
}

// appendSortedUniforms appends n numbers of a stream, from first on, in rising order.
func appendSortedUniforms(dst []float64, stream Stream, first, n int) []float64 {
	length := len(dst)
	for i := range n {
		dst = append(dst, stream.Uniform(first+i))
	}
	if n < 8 || n > 8*mostBuckets {
		slices.Sort(dst[length:])
		return dst
	}
	dst = append(dst, dst[length:]...)
	sortUniforms(dst[length:length+n], dst[length+n:])
	return dst[:length+n]
}

// mostBuckets bounds the memory that [sortUniforms] takes on the stack.
const mostBuckets = 1024

// sortUniforms copies uniform numbers to sorted, in rising order. It counts them into
// equal buckets, which leaves little for a sort by insertion to do.
func sortUniforms(sorted, numbers []float64) {
	var storage [mostBuckets + 1]uint16
	buckets := min(2*len(numbers), mostBuckets)
	starts := storage[:buckets+1]
	for _, u := range numbers {
		starts[int(u*float64(buckets))+1]++
	}
	total := uint16(0)
	for bucket, count := range starts {
		total += count
		starts[bucket] = total
	}
	for _, u := range numbers {
		bucket := int(u * float64(buckets))
		sorted[starts[bucket]] = u
		starts[bucket]++
	}
	for i, u := range sorted {
		for ; i > 0 && sorted[i-1] > u; i-- {
			sorted[i] = sorted[i-1]
		}
		sorted[i] = u
	}
}

// merge joins the sorted runs times[first:second] and times[second:] into one. It uses the memory after them.
func merge(times []float64, first, second int) []float64 {
	n := len(times)
	times = append(times, times[second:]...)
	later := times[n:]
	i := second - 1
	for to := n - 1; len(later) > 0; to-- {
		last := later[len(later)-1]
		if i >= first && times[i] > last {
			times[to] = times[i]
			i--
		} else {
			times[to] = last
			later = later[:len(later)-1]
		}
	}
	return times[:n]
}
