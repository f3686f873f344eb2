package rates

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// An hourFit compares the observed and the fitted arrivals in one hour, or one wider bin, summed over a log's periods.
type hourFit struct {
	from, to           float64
	observed, expected float64 // numbers of arrivals
	exposure           float64
}

// rateGap returns the absolute difference between the observed and the fitted rate.
func (h hourFit) rateGap() float64 { return math.Abs(h.observed-h.expected) / h.exposure }

// hourlyFits returns an hourFit for each hour of the period that was observed.
func hourlyFits(process *models.Process, log models.Log) (hours []hourFit) {
	var open []models.Window
	for window := range slices.Chunk(log.Open(), 2) {
		open = append(open, models.Window{From: window[0], To: window[1]})
	}
	openWidths := log.Exposure(open)
	counts, exposure := log.Pooled()
	days := len(log.DayEdges()) - 1
	binsPerHour := plot.Stride(len(counts), 24*days)
	for first := 0; first < len(counts); first += binsPerHour {
		end := min(first+binsPerHour, len(counts))
		hour := hourFit{from: log.Edges[first], to: log.Edges[end]}
		for bin := first; bin < end; bin++ {
			if exposure[bin] > 0 {
				periodsObserved := exposure[bin] / openWidths[bin]
				expectedPerPeriod := process.Expected(log.Edges[bin+1]) - process.Expected(log.Edges[bin])
				hour.observed += counts[bin]
				hour.expected += periodsObserved * expectedPerPeriod
				hour.exposure += exposure[bin]
			}
		}
		if hour.exposure > 0 {
			hours = append(hours, hour)
		}
	}
	return hours
}

// warnOfMisfit names the hour, or the wider bin, in which a fitted rate is furthest from its log.
// The gap must be beyond chance, and either be large enough to matter or lie where nobody ever came.
// noun is what to call the rate, and advice ends the warning.
func warnOfMisfit(
	c *pipeline.Context, input models.Input, process *models.Process, log models.Log, noun, advice string,
) {
	const (
		minStandardErrors = 4
		minShareOfPeak    = 0.1
	)
	hours := hourlyFits(process, log)
	peak := 0.0
	for _, h := range hours {
		peak = max(peak, h.observed/h.exposure)
	}
	misfits := slices.DeleteFunc(hours, func(h hourFit) bool {
		countSE := math.Sqrt(max(1, input.Dispersion) * max(h.observed, h.expected))
		withinChance := h.rateGap()*h.exposure <= minStandardErrors*countSE
		negligible := h.observed > 0 && h.rateGap() <= minShareOfPeak*peak
		return withinChance || negligible
	})
	if len(misfits) == 0 {
		return
	}
	worst := slices.MaxFunc(misfits, func(a, b hourFit) int { return cmp.Compare(a.rateGap(), b.rateGap()) })
	from := wording.TimeInPeriod(input, worst.from)
	to := wording.TimeInPeriod(input, worst.to)
	fitted := text.Digits(worst.expected/worst.exposure, 2) + perUnit(input.Unit)
	observed := text.Digits(worst.observed/worst.exposure, 2)
	c.Warnf("misfit", "From %s to %s the %s averages %s, where the log has %s, %s",
		from, to, noun, fitted, observed, advice)
}
