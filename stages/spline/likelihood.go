package spline

import (
	"math"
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
	terms         []term
	exposure      []float64 // each B-spline's integral over all observed time
	meanRate      float64   // the best constant rate
	effectiveDays float64   // on how many days an observed time was observed, on average
	days          []day
	roughness     *mat.Dense // W, where c'W c is the roughness
	// unwrapped is the number of B-splines before those of a cyclic curve are wrapped around.
	unwrapped int
	// bandwidth is the most B-splines in one term.
	bandwidth int
}

// A term is a time or a bin, with its arrivals and the B-splines that are not 0 there.
type term struct {
	count  float64
	first  int       // the unwrapped index of the B-spline at values[0]
	values []float64 // the entries of B from first on
}

// A day is one period's part of the likelihood.
type day struct {
	terms    []int32   // indices in likelihood.terms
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
	// Days share the term of a time, and of a bin that they observed in full.
	shared := make(map[float64]int32, min(len(log.Times), 1<<17))
	for _, period := range log.Periods() {
		d := day{exposure: make([]float64, n)}
		for _, w := range period.Windows {
			basis.AddIntegrals(d.exposure, 1, w.From, w.To)
		}
		addArrivals := func(from, to, count float64, parts []models.Window) {
			whole := from == to || len(parts) == 1 && parts[0].From == from && parts[0].To == to
			i, ok := shared[from]
			if !ok || !whole {
				i = int32(len(l.terms))
				l.addTerm(from, parts)
				if whole {
					shared[from] = i
				}
			}
			l.terms[i].count += count
			d.terms = append(d.terms, i)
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

// addTerm adds a term for the observed parts of the bin that starts at from.
// If parts is nil, the term is for the time from.
func (l *likelihood) addTerm(from float64, parts []models.Window) {
	first, x := l.basis.Find(from)
	t := term{first: first, values: make([]float64, l.basis.Degree+1)}
	if parts == nil {
		for j, p := range l.basis.Polys(first) {
			t.values[j] = max(0, p.At(x))
		}
	} else {
		t.values = l.meanValues(t.values, first, parts)
	}
	l.terms = append(l.terms, t)
	l.bandwidth = max(l.bandwidth, len(t.values))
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

// rates returns B'c for each term.
func (l *likelihood) rates(c []float64) []float64 {
	unwrapped := make([]float64, l.unwrapped)
	for i := range unwrapped {
		unwrapped[i] = c[l.basis.Index(i)]
	}
	rates := make([]float64, len(l.terms))
	for i, t := range l.terms {
		for j, b := range t.values {
			rates[i] += b * unwrapped[t.first+j]
		}
	}
	return rates
}

// addWrapped adds values, which have unwrapped indices, to dst, which has one entry for each coefficient.
func (l *likelihood) addWrapped(dst, values []float64) {
	for i, value := range values {
		dst[l.basis.Index(i)] += value
	}
}

// value returns the log-likelihood, without the penalty.
func (l *likelihood) value(c []float64) float64 {
	sum := -floats.Dot(l.exposure, c)
	for i, rate := range l.rates(c) {
		sum += l.terms[i].count * math.Log(rate)
	}
	return sum
}

// derivatives returns the gradient, and the observed information.
func (l *likelihood) derivatives(c []float64) (gradient []float64, information *mat.Dense) {
	logTermGradient := make([]float64, l.unwrapped)
	band := make([]float64, l.unwrapped*l.bandwidth) // each row of the information, from its diagonal on
	for i, rate := range l.rates(c) {
		t := &l.terms[i]
		perRate := 1 / rate
		for j, b := range t.values {
			share := t.count * b * perRate
			logTermGradient[t.first+j] += share
			row := band[(t.first+j)*l.bandwidth:]
			for k, other := range t.values[j:] {
				row[k] += share * other * perRate
			}
		}
	}
	gradient = floats.ScaleTo(make([]float64, len(c)), -1, l.exposure)
	l.addWrapped(gradient, logTermGradient)
	information = mat.NewDense(len(c), len(c), nil)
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
	rates := l.rates(c)
	logTermGradient := make([]float64, l.unwrapped)
	for i, d := range l.days {
		clear(logTermGradient)
		for n, index := range d.terms {
			t := &l.terms[index]
			weight := 1 / rates[index]
			if d.counts != nil {
				weight *= d.counts[n]
			}
			for j, b := range t.values {
				logTermGradient[t.first+j] += weight * b
			}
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
