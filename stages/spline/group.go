package spline

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/elementwise"
)

// A group holds the terms of a likelihood at which the same B-splines are not 0.
type group struct {
	first  int       // the unwrapped index of the first of those B-splines
	width  int       // the number of those B-splines
	values []float64 // for each term, a row with those entries of B
	counts []float64 // each term's arrivals
	rates  []float64 // each term's B'c
}

// cubicWidth is the width of a group of times under a cubic spline. Such groups have
// nearly all the terms, so their loops are written out.
const cubicWidth = 4

func (g *group) row(i int) []float64 { return g.values[i*g.width:][:g.width] }

// setRates computes the rates. c starts with the coefficient of the group's first B-spline.
func (g *group) setRates(c []float64) {
	if g.rates == nil {
		g.rates = make([]float64, len(g.counts))
	}
	rates := g.rates
	if g.width == cubicWidth {
		values, c := g.values, [cubicWidth]float64(c)
		for i := range rates {
			b := (*[cubicWidth]float64)(values[i*cubicWidth:])
			rates[i] = b[0]*c[0] + b[1]*c[1] + b[2]*c[2] + b[3]*c[3]
		}
		return
	}
	for i := range rates {
		rate := 0.0
		for j, b := range g.row(i) {
			rate += b * c[j]
		}
		rates[i] = rate
	}
}

// sumOfLogs returns the sum over the terms of count * log(rate).
func (g *group) sumOfLogs() (sum float64) {
	var logs [64]float64
	counts := g.counts
	for rates := range slices.Chunk(g.rates, len(logs)) {
		elementwise.Log(logs[:], rates)
		sum += floats.Dot(counts[:len(rates)], logs[:len(rates)])
		counts = counts[len(rates):]
	}
	return sum
}

// addGradient adds the gradient of count * log(rate) for one term. gradient has an entry for every B-spline.
func (g *group) addGradient(gradient []float64, row int, count float64) {
	weight := count / g.rates[row]
	gradient = gradient[g.first:]
	if g.width == cubicWidth {
		sum, b := (*[cubicWidth]float64)(gradient), (*[cubicWidth]float64)(g.values[row*cubicWidth:])
		sum[0] += weight * b[0]
		sum[1] += weight * b[1]
		sum[2] += weight * b[2]
		sum[3] += weight * b[3]
		return
	}
	for j, b := range g.row(row) {
		gradient[j] += weight * b
	}
}

// addDerivatives adds the gradient of [group.sumOfLogs], and its information. Both start at the group's
// first B-spline. band has the rows of the information, each with stride entries from its diagonal on.
func (g *group) addDerivatives(gradient, band []float64, stride int) {
	if g.width == cubicWidth {
		g.addCubicDerivatives(gradient, band, stride)
		return
	}
	for i, rate := range g.rates {
		perRate := 1 / rate
		values := g.row(i)
		for j, b := range values {
			share := g.counts[i] * b * perRate
			gradient[j] += share
			row := band[j*stride:]
			for k, other := range values[j:] {
				row[k] += share * other * perRate
			}
		}
	}
}

func (g *group) addCubicDerivatives(gradient, band []float64, stride int) {
	var slopes [cubicWidth]float64
	var rows [cubicWidth][cubicWidth]float64
	values, counts := g.values, g.counts[:len(g.rates)]
	for i, rate := range g.rates {
		b := (*[cubicWidth]float64)(values[i*cubicWidth:])
		perRate := 1 / rate
		x0, x1, x2, x3 := b[0]*perRate, b[1]*perRate, b[2]*perRate, b[3]*perRate

		share := counts[i] * x0
		slopes[0] += share
		rows[0][0] += share * x0
		rows[0][1] += share * x1
		rows[0][2] += share * x2
		rows[0][3] += share * x3

		share = counts[i] * x1
		slopes[1] += share
		rows[1][0] += share * x1
		rows[1][1] += share * x2
		rows[1][2] += share * x3

		share = counts[i] * x2
		slopes[2] += share
		rows[2][0] += share * x2
		rows[2][1] += share * x3

		share = counts[i] * x3
		slopes[3] += share
		rows[3][0] += share * x3
	}
	for j, slope := range slopes {
		gradient[j] += slope
		for k, entry := range rows[j][:cubicWidth-j] {
			band[j*stride+k] += entry
		}
	}
}
