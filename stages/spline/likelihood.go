package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/internal/bspline"
	"github.com/plumbsim/plumb/models"
)

// A likelihood is that of a log, as a function of a curve's coefficients c:
//
//	sum over terms of count * log(B'c) - exposure'c
//
// For times there is a term for each distinct one, and B has the B-splines
// there. For counts there is one for each bin, and B has their means over what was
// observed of it; so a day that saw only a part has a term of its own.
type likelihood struct {
	basis     *bspline.Basis
	terms     []term
	exposure  []float64
	level     float64 // the best constant rate
	repeats   float64 // how often a time that was observed was, on average
	days      []day
	roughness *mat.Dense
	// unrolled is how far B-splines are numbered before they are taken around the cycle.
	unrolled, widest int
}

type term struct {
	count  float64
	first  int       // the B-spline that values starts at
	values []float64 // the others are 0
}

// A day is one period's part of the likelihood.
type day struct {
	terms    []int32
	counts   []float64 // for each of terms, or nil if all are 1
	exposure []float64
}

func newLikelihood(basis *bspline.Basis, log models.Log) *likelihood {
	n := basis.Size()
	l := &likelihood{basis: basis, exposure: make([]float64, n), roughness: mat.NewDense(n, n, nil), unrolled: len(basis.Edges) - 1 + basis.Degree}
	basis.Roughness(func(i, j int, term float64) { l.roughness.RawRowView(i)[j] += term })
	termAt := make(map[float64]int32, min(len(log.Times), 1<<17))
	for _, observed := range log.Periods() {
		d := day{exposure: make([]float64, n)}
		for _, w := range observed.Windows {
			basis.AddIntegrals(d.exposure, 1, w.From, w.To)
		}
		note := func(from, to, count float64, parts []models.Window) {
			whole := from == to || len(parts) == 1 && parts[0].From == from && parts[0].To == to
			i, ok := termAt[from]
			if !ok || !whole {
				i = int32(len(l.terms))
				l.addTerm(from, parts)
				if whole {
					termAt[from] = i
				}
			}
			l.terms[i].count += count
			d.terms = append(d.terms, i)
		}
		for _, t := range observed.Times {
			note(t, t, 1, nil)
		}
		for bin, count := range observed.Counts {
			if from, to := log.Edges[bin], log.Edges[bin+1]; log.Times == nil && count > 0 {
				note(from, to, count, within(observed.Windows, from, to))
				d.counts = append(d.counts, count)
			}
		}
		floats.Add(l.exposure, d.exposure)
		l.days = append(l.days, d)
	}
	for window := range slices.Chunk(log.Open(), 2) {
		l.repeats += window[1] - window[0]
	}
	l.repeats = floats.Sum(l.exposure) / l.repeats
	l.level = floats.Sum(log.Counts) / floats.Sum(l.exposure)
	return l
}

func within(windows []models.Window, from, to float64) (parts []models.Window) {
	for _, w := range windows {
		w.From, w.To = max(w.From, from), min(w.To, to)
		if w.From < w.To {
			parts = append(parts, w)
		}
	}
	return parts
}

// addTerm adds that of the parts of a bin which starts at from, or without parts that of the time from.
func (l *likelihood) addTerm(from float64, parts []models.Window) {
	first, x := l.basis.Find(from)
	t, length := term{first: first, values: make([]float64, l.basis.Degree+1)}, 0.0
	for j, p := range l.basis.Polys(first) {
		if parts == nil {
			t.values[j] = max(0, p.At(x))
		}
	}
	for _, part := range parts {
		for span, x := range l.basis.Overlaps(part.From, part.To) {
			t.values = append(t.values, make([]float64, max(0, span-first+l.basis.Degree+1-len(t.values)))...)
			for j, p := range l.basis.Polys(span) {
				t.values[span-first+j] += max(0, p.Integral(x[1])-p.Integral(x[0])) * l.basis.Width(span)
			}
		}
		length += part.To - part.From
	}
	if parts != nil {
		floats.Scale(1/length, t.values)
	}
	l.terms, l.widest = append(l.terms, t), max(l.widest, len(t.values))
}

func (l *likelihood) flat() []float64 { return slices.Repeat([]float64{l.level}, len(l.exposure)) }

// rates returns B'c for each term.
func (l *likelihood) rates(c []float64) []float64 {
	unrolled, rates := make([]float64, l.unrolled), make([]float64, len(l.terms))
	for i := range unrolled {
		unrolled[i] = c[l.basis.Index(i)]
	}
	for i, t := range l.terms {
		for j, b := range t.values {
			rates[i] += b * unrolled[t.first+j]
		}
	}
	return rates
}

// roll adds values, which are by unrolled number, to dst.
func (l *likelihood) roll(dst, values []float64) {
	for i, value := range values {
		dst[l.basis.Index(i)] += value
	}
}

func (l *likelihood) value(c []float64) float64 {
	sum := -floats.Dot(l.exposure, c)
	for i, rate := range l.rates(c) {
		sum += l.terms[i].count * math.Log(rate)
	}
	return sum
}

// derivatives returns the gradient, and the observed information.
func (l *likelihood) derivatives(c []float64) (gradient []float64, information *mat.Dense) {
	pull, band := make([]float64, l.unrolled), make([]float64, l.unrolled*l.widest)
	for i, rate := range l.rates(c) {
		t := &l.terms[i]
		perRate := 1 / rate
		for j, b := range t.values {
			share := t.count * b * perRate
			pull[t.first+j] += share
			row := band[(t.first+j)*l.widest:]
			for k, other := range t.values[j:] {
				row[k] += share * other * perRate
			}
		}
	}
	gradient, information = floats.ScaleTo(make([]float64, len(c)), -1, l.exposure), mat.NewDense(len(c), len(c), nil)
	l.roll(gradient, pull)
	for at, value := range band {
		i, j := l.basis.Index(at/l.widest), l.basis.Index(at/l.widest+at%l.widest)
		information.RawRowView(i)[j] += value
		if at%l.widest > 0 {
			information.RawRowView(j)[i] += value
		}
	}
	return gradient, information
}

// scores returns a row for each day, with the gradient of its part.
func (l *likelihood) scores(c []float64) *mat.Dense {
	scores, rates, pull := mat.NewDense(len(l.days), len(c), nil), l.rates(c), make([]float64, l.unrolled)
	for i, d := range l.days {
		clear(pull)
		for n, index := range d.terms {
			t, weight := &l.terms[index], 1/rates[index]
			if d.counts != nil {
				weight *= d.counts[n]
			}
			for j, b := range t.values {
				pull[t.first+j] += weight * b
			}
		}
		l.roll(floats.ScaleTo(scores.RawRowView(i), -1, d.exposure), pull)
	}
	return scores
}

// bend returns W c, where c'W c is the roughness.
func (l *likelihood) bend(c []float64) []float64 {
	// W ignores a constant, and leaving it out keeps a huge penalty from magnifying rounding.
	level, bend := slices.Clone(c), make([]float64, len(c))
	floats.AddConst(-floats.Sum(c)/float64(len(c)), level)
	for i := range bend {
		bend[i] = floats.Dot(l.roughness.RawRowView(i), level)
	}
	return bend
}
