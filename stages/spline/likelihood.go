package spline

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/internal/bspline"
	"github.com/plumbsim/plumb/models"
)

// A likelihood is the log-likelihood of a log, as a function of a curve's coefficients c:
//
//	sum over terms of count * log(B'c) - exposure'c
//
// For a log of times there is a term for each distinct time, and B has the B-splines
// there. For a log of counts there is a term for each bin, and B has their means over the
// observed part of the bin; so a day that observed only a part has a term of its own.
type likelihood struct {
	basis         *bspline.Basis
	groups        []*group
	exposure      []float64 // each B-spline's integral over all observed time
	meanRate      float64   // the best constant rate
	effectiveDays float64   // on how many days an observed time was observed, on average
	days          []day
	roughness     *mat.Dense // W, where c'W c is the roughness
	// unwrapped is the number of B-splines before those of a cyclic curve are wrapped around.
	unwrapped int
	// bandwidth is the most B-splines in one term.
	bandwidth int
	// latest spares work, because the fit at one penalty starts where the fit at the last has ended.
	latest evaluation
}

// An evaluation holds what has been computed at the coefficients for which the groups hold their rates.
type evaluation struct {
	coefficients []float64
	hasValue     bool
	value        float64
	gradient     []float64 // nil until the derivatives are asked for
	information  *mat.Dense
}

// A term is a time or a bin. It is a row of one of likelihood.groups.
type term struct{ group, row int32 }

// A day is one period's part of the likelihood.
type day struct {
	terms    []term
	counts   []float64 // the day's arrivals in each of terms, or nil if all are 1
	exposure []float64
}

func newLikelihood(basis *bspline.Basis, log models.Log) *likelihood {
	n := basis.Size()
	l := &likelihood{
		basis:     basis,
		exposure:  make([]float64, n),
		roughness: mat.NewDense(n, n, nil),
		unwrapped: len(basis.Edges) - 1 + basis.Degree,
	}
	basis.Roughness(func(i, j int, term float64) { l.roughness.RawRowView(i)[j] += term })
	terms := termBuilder{likelihood: l, groupsOfSpan: make([][]int32, len(basis.Edges))}
	// Days share the term of a time, and of a bin that they observed in full.
	shared := make(map[float64]term, min(len(log.Times), 1<<17))
	for _, period := range log.Periods() {
		d := day{terms: make([]term, 0, len(period.Times)), exposure: make([]float64, n)}
		for _, w := range period.Windows {
			basis.AddIntegrals(d.exposure, 1, w.From, w.To)
		}
		addArrivals := func(from, to, count float64, parts []models.Window) {
			whole := from == to || len(parts) == 1 && parts[0].From == from && parts[0].To == to
			t, ok := shared[from]
			if !ok || !whole {
				t = terms.add(from, parts)
				if whole {
					shared[from] = t
				}
			}
			l.groups[t.group].counts[t.row] += count
			d.terms = append(d.terms, t)
		}
		for _, t := range period.Times {
			addArrivals(t, t, 1, nil)
		}
		for bin, count := range period.Counts {
			if log.Times == nil && count > 0 {
				from, to := log.Edges[bin], log.Edges[bin+1]
				addArrivals(from, to, count, clipWindows(period.Windows, from, to))
				d.counts = append(d.counts, count)
			}
		}
		floats.Add(l.exposure, d.exposure)
		l.days = append(l.days, d)
	}
	openTime := 0.0
	for window := range slices.Chunk(log.Open(), 2) {
		openTime += window[1] - window[0]
	}
	l.effectiveDays = floats.Sum(l.exposure) / openTime
	l.meanRate = floats.Sum(log.Counts) / floats.Sum(l.exposure)
	return l
}

// clipWindows returns the parts of the windows that lie between from and to.
func clipWindows(windows []models.Window, from, to float64) (parts []models.Window) {
	for _, w := range windows {
		w.From, w.To = max(w.From, from), min(w.To, to)
		if w.From < w.To {
			parts = append(parts, w)
		}
	}
	return parts
}

// A termBuilder adds terms to a likelihood, each to the group that has its B-splines.
type termBuilder struct {
	*likelihood
	groupsOfSpan [][]int32 // the indices of the groups whose terms start in each span
	values       []float64 // scratch
}

// add adds a term, without arrivals, for the observed parts of the bin that starts at from.
// If parts is nil, the term is for the time from.
func (b *termBuilder) add(from float64, parts []models.Window) term {
	first, x := b.basis.Find(from)
	b.values = b.values[:0]
	if parts == nil {
		for _, p := range b.basis.Polys(first) {
			b.values = append(b.values, max(0, p.At(x)))
		}
	} else {
		b.values = b.meanValues(make([]float64, b.basis.Degree+1), first, parts)
	}
	index := b.groupFor(first, len(b.values))
	g := b.groups[index]
	g.values = append(g.values, b.values...)
	g.counts = append(g.counts, 0)
	return term{group: index, row: int32(len(g.counts) - 1)}
}

// groupFor returns the index of the group for width B-splines from first on, which it adds if there is none.
func (b *termBuilder) groupFor(first, width int) int32 {
	for _, index := range b.groupsOfSpan[first] {
		if b.groups[index].width == width {
			return index
		}
	}
	index := int32(len(b.groups))
	b.groups = append(b.groups, &group{first: first, width: width})
	b.groupsOfSpan[first] = append(b.groupsOfSpan[first], index)
	b.bandwidth = max(b.bandwidth, width)
	return index
}

// meanValues fills values with the mean over the parts of each B-spline from first on, and extends it as needed.
func (l *likelihood) meanValues(values []float64, first int, parts []models.Window) []float64 {
	length := 0.0
	for _, part := range parts {
		for span, x := range l.basis.Overlaps(part.From, part.To) {
			missing := span - first + l.basis.Degree + 1 - len(values)
			values = append(values, make([]float64, max(0, missing))...)
			for j, p := range l.basis.Polys(span) {
				values[span-first+j] += max(0, p.Integral(x[1])-p.Integral(x[0])) * l.basis.Width(span)
			}
		}
		length += part.To - part.From
	}
	floats.Scale(1/length, values)
	return values
}

// constantCoefficients returns the coefficients of the best constant rate.
func (l *likelihood) constantCoefficients() []float64 {
	return slices.Repeat([]float64{l.meanRate}, len(l.exposure))
}

// setRates has each group compute B'c for its terms, unless the last call had the same coefficients.
func (l *likelihood) setRates(c []float64) {
	if slices.Equal(c, l.latest.coefficients) {
		return
	}
	l.latest = evaluation{coefficients: slices.Clone(c)}
	unwrapped := make([]float64, l.unwrapped)
	for i := range unwrapped {
		unwrapped[i] = c[l.basis.Index(i)]
	}
	for _, g := range l.groups {
		g.setRates(unwrapped[g.first:])
	}
}

// addWrapped adds values, which have unwrapped indices, to dst, which has one entry for each coefficient.
func (l *likelihood) addWrapped(dst, values []float64) {
	for i, value := range values {
		dst[l.basis.Index(i)] += value
	}
}

// value returns the log-likelihood, without the penalty.
func (l *likelihood) value(c []float64) float64 {
	l.setRates(c)
	e := &l.latest
	if !e.hasValue {
		e.hasValue = true
		e.value = -floats.Dot(l.exposure, c)
		for _, g := range l.groups {
			e.value += g.sumOfLogs()
		}
	}
	return e.value
}

// derivatives returns the gradient, and the observed information, which the caller must not change.
func (l *likelihood) derivatives(c []float64) (gradient []float64, information *mat.Dense) {
	l.setRates(c)
	e := &l.latest
	if e.gradient == nil {
		e.gradient, e.information = l.derivativesAtRates()
	}
	return slices.Clone(e.gradient), e.information
}

func (l *likelihood) derivativesAtRates() (gradient []float64, information *mat.Dense) {
	n := len(l.exposure)
	logTermGradient := make([]float64, l.unwrapped)
	band := make([]float64, l.unwrapped*l.bandwidth) // each row of the information, from its diagonal on
	for _, g := range l.groups {
		g.addDerivatives(logTermGradient[g.first:], band[g.first*l.bandwidth:], l.bandwidth)
	}
	gradient = floats.ScaleTo(make([]float64, n), -1, l.exposure)
	l.addWrapped(gradient, logTermGradient)
	information = mat.NewDense(n, n, nil)
	for at, value := range band {
		row, offset := at/l.bandwidth, at%l.bandwidth
		i, j := l.basis.Index(row), l.basis.Index(row+offset)
		information.RawRowView(i)[j] += value
		if offset > 0 {
			information.RawRowView(j)[i] += value
		}
	}
	return gradient, information
}

// scores returns a row for each day, with the gradient of that day's log-likelihood.
func (l *likelihood) scores(c []float64) *mat.Dense {
	scores := mat.NewDense(len(l.days), len(c), nil)
	l.setRates(c)
	logTermGradient := make([]float64, l.unwrapped)
	for i, d := range l.days {
		clear(logTermGradient)
		for n, t := range d.terms {
			count := 1.0
			if d.counts != nil {
				count = d.counts[n]
			}
			l.groups[t.group].addGradient(logTermGradient, int(t.row), count)
		}
		score := floats.ScaleTo(scores.RawRowView(i), -1, d.exposure)
		l.addWrapped(score, logTermGradient)
	}
	return scores
}

// roughnessTimes returns W c, where c'W c is the roughness.
func (l *likelihood) roughnessTimes(c []float64) []float64 {
	// W ignores a constant, and subtracting the mean keeps a huge penalty from magnifying rounding errors.
	centered := slices.Clone(c)
	floats.AddConst(-floats.Sum(c)/float64(len(c)), centered)
	product := make([]float64, len(c))
	for i := range product {
		product[i] = floats.Dot(l.roughness.RawRowView(i), centered)
	}
	return product
}
