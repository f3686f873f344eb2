package analysis

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// A share is one source's part of an error.
type share struct {
	name  string
	value float64
}

// drawShares adds a bar to f for each share, the largest first. If there are too many, the smallest share one bar.
func drawShares(f results.Figure, shares []share) results.Figure {
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(b.value, a.value) })
	if len(shares) > plot.MaxRows {
		rest := share{name: text.Int(len(shares)-plot.MaxRows+1) + " others"}
		for _, s := range shares[plot.MaxRows-1:] {
			rest.value += s.value
		}
		shares = append(shares[:plot.MaxRows-1], rest)
	}
	f.X.Scale = results.Percent
	f.Series = []results.Series{{Mark: results.Bars}}
	for _, s := range shares {
		plot.AddRow(&f, 0, s.name, text.Percent(s.value), s.value)
	}
	return f
}

// z95 is the half-width of a 95% interval, in standard errors.
var z95 = stat.Critical(0.95, math.Inf(1))

// pointsWithIntervals returns a series of points, each with the normal 95% interval of its y.
func pointsWithIntervals(label string, x, y, se []float64) results.Series {
	return results.Series{
		Mark:       results.Points,
		Label:      label,
		RangeLabel: "95% interval",
		X:          x,
		Y:          y,
		Low:        tabulate.Slice(len(y), func(i int) float64 { return y[i] - z95*se[i] }),
		High:       tabulate.Slice(len(y), func(i int) float64 { return y[i] + z95*se[i] }),
	}
}
