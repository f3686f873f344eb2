package staffing

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
)

// typicalDays stands in for the days that an input replays. A plan for the days themselves would put staff wherever
// customers happened to bunch. The stand-in keeps what will recur: Poisson arrivals at the mean rate
// for the time of day, times a random level for each day that varies as much as the log's days do (Whitt 1999).
type typicalDays struct {
	replay models.Input
	// edges bound the steps of the rate, and counts and exposure have the totals of each over the log.
	edges, counts, exposure []float64
	// busyness is the variance of a day's level. dispersion is a count's variance given that level, over its mean.
	busyness, dispersion float64
	// days is the number of days in the log, and freedom the degrees of freedom of their variance.
	days, freedom float64
}

// standInForReplays returns a stand-in for each uncertain input that replays days, by its name.
func standInForReplays(inputs models.Inputs, intervalEdges []float64) map[string]*typicalDays {
	replays := map[string]*typicalDays{}
	for _, input := range inputs {
		if input.Family == models.Replayed && !input.Exact() {
			replays[input.Name] = newTypicalDays(input.Input, intervalEdges[1]-intervalEdges[0])
		}
	}
	return replays
}

func newTypicalDays(replay models.Input, interval float64) *typicalDays {
	log := *replay.Log
	daysInPeriod := float64(len(log.DayEdges()) - 1)
	periods := float64(len(log.Periods()))
	d := &typicalDays{
		replay:     replay,
		edges:      log.Edges,
		dispersion: dispersionWithinDays(log),
		days:       periods * daysInPeriod,
		freedom:    max(1, (periods-1)*daysInPeriod),
	}
	d.busyness, _ = dispersion.Busyness(log)
	if log.Times != nil { // a rate that rises through an interval needs other staff than its mean does
		d.edges = subdivide(log.Edges, interval/3)
	}
	d.counts, d.exposure = log.Rebin(d.edges).Pooled()
	return d
}

// subdivide cuts each bin into up to six equal parts, of about the given length.
func subdivide(edges []float64, length float64) []float64 {
	finer := edges[:1:1]
	for i, to := range edges[1:] {
		from := edges[i]
		parts := min(max(math.Round((to-from)/length), 1), 6)
		for part := 1.0; part < parts; part++ {
			finer = append(finer, from+(to-from)*part/parts)
		}
		finer = append(finer, to)
	}
	return finer
}

// dispersionWithinDays returns Pearson's statistic over its degrees of freedom, or 1 if that is less. Each
// count is compared with its bin's mean rate times its period's level.
func dispersionWithinDays(log models.Log) float64 {
	counts, exposure := log.Pooled()
	periods := log.Periods()
	statistic, cells := 0.0, 0.0
	for _, period := range periods {
		expected := log.Exposure(period.Windows)
		for bin, observed := range exposure {
			if observed > 0 {
				expected[bin] *= counts[bin] / observed
			}
		}
		level := floats.Sum(period.Counts) / floats.Sum(expected)
		for bin, count := range period.Counts {
			if mean := level * expected[bin]; mean >= 1 {
				statistic += (count - mean) * (count - mean) / mean
				cells++
			}
		}
	}
	n := float64(len(periods))
	freedom := (cells/n - 1) * (n - 1)
	if freedom < 1 {
		return 1
	}
	return max(1, statistic/freedom)
}

// estimate returns the stand-in at the log's own counts.
func (d *typicalDays) estimate() models.Input { return d.input(d.counts, 1, d.busyness) }

// draw returns a stand-in that the truth might be, given the log: a draw from the posterior under a flat prior.
func (d *typicalDays) draw(stream models.Stream) models.Input {
	source := rand.NewPCG(uint64(stream), 0)
	counts := slices.Clone(d.counts)
	for bin, count := range counts {
		if count > 0 {
			counts[bin] = distuv.Gamma{Alpha: count / d.dispersion, Beta: 1 / d.dispersion, Src: source}.Rand()
		}
	}
	// A day's total varies by its level and by chance. The log gives the sum of the two variances, with an error.
	byChance := d.days / floats.Sum(d.counts)
	factor := d.freedom / distuv.ChiSquared{K: d.freedom, Src: source}.Rand()
	const mostBusyness = 1
	busyness := min(max(0, (d.busyness+byChance)*factor-byChance), max(mostBusyness, d.busyness))
	level := math.Exp(distuv.Normal{Sigma: math.Sqrt(busyness / d.days), Src: source}.Rand())
	return d.input(counts, level, busyness)
}

func (d *typicalDays) input(counts []float64, level, busyness float64) models.Input {
	rates := make([]float64, len(counts), len(counts)+1)
	for bin, exposure := range d.exposure {
		if exposure > 0 {
			rates[bin] = d.replay.Replay.Scale * level * counts[bin] / exposure
		}
	}
	return models.Input{
		Family:     models.PiecewiseConstant,
		Parameters: append(rates, busyness),
		Busy:       true,
		Unit:       d.replay.Unit,
		Edges:      d.edges,
		Open:       d.replay.Open,
	}
}
