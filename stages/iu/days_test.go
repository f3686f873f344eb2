package iu

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// A sumModel's response is the mean arrivals of some days, plus the value of a constant input, plus noise.
type sumModel struct {
	inputs models.Inputs
	days   int
	noise  float64
}

func (s sumModel) Inputs() models.Inputs          { return s.inputs }
func (sumModel) Responses() []string              { return []string{"y"} }
func (sumModel) Unit(string) string               { return "" }
func (sumModel) Bounds(string) (float64, float64) { return math.Inf(-1), math.Inf(1) }

func (s sumModel) Run(_ context.Context, batch models.Batch) (models.Rows, error) {
	inputs, err := batch.Inputs(s)
	if err != nil {
		return models.Rows{}, err
	}
	replayer := testkit.Must(inputs[0].Replayer())
	rows := models.Rows{Responses: models.NewColumns(s.Responses(), batch.Count)}
	for i := range batch.Count {
		y := inputs[1].Parameters[0] + s.noise*(batch.Replication(i).Uniform(0)-0.5)
		for day := range s.days {
			y += float64(len(replayer.Arrivals(nil, replayer.Source(batch.First+i, day), 0))) / float64(s.days)
		}
		rows.Responses[0].Values[i] = y
	}
	return rows, nil
}

// newSumModel returns a model whose inputs rest on one count of arrivals and one value for each day.
func newSumModel(counts, values []float64) sumModel {
	log := &models.Log{Edges: []float64{0, 1}, Counts: counts}
	evidence := &models.Evidence{Value: values, Time: make([]float64, len(values))}
	for day := range counts {
		log.Windows = append(log.Windows, models.Window{Period: day, To: 1})
		log.Days = append(log.Days, fmt.Sprint(day))
		evidence.Day = append(evidence.Day, float64(day))
	}
	evidence.Days = log.Days
	moments := stat.Describe(values)
	arrivals := models.Input{
		Family:       models.Replayed,
		Log:          log,
		Observations: len(counts),
		Replay:       &models.Replay{Scale: 1},
	}
	other := models.Input{
		Family:       models.Constant,
		Parameters:   []float64{moments.Mean},
		Covariance:   [][]float64{{testkit.Square(moments.SE())}},
		Observations: len(values),
		Data:         values,
		Evidence:     evidence,
	}
	return sumModel{days: 1, inputs: models.Inputs{{Name: "arrivals", Input: arrivals}, {Name: "other", Input: other}}}
}

func runByDays(t *testing.T, model sumModel, stream int) Result {
	t.Helper()
	response := models.Response{Name: "y", Model: model, Simulator: models.Direct{}, Stream: models.Stream(stream)}
	return testkit.Must(ByDays(t.Context(), response, Resampling{Resamples: 4000, Replications: 10}))
}

var (
	dayCounts = []float64{3, 9, 4, 12, 7}
	dayValues = []float64{1, 4, 3, 5, 2}
)

// The jackknife's variance of a mean is the sample's variance over its size. The counts have a variance of
// 13.5, the values of 2.5, and their covariance is 5.
func TestDaysGiveTheVarianceOfAMean(t *testing.T) {
	for _, days := range []int{1, 3} {
		model := newSumModel(dayCounts, dayValues)
		model.days = days
		found := runByDays(t, model, 1)
		testkit.Near(t, "variance", found.Total.Variance, (13.5+2.5+2*5)/5, 1e-9)
		testkit.Near(t, "the part of the arrivals", found.Inputs[0].Variance, (13.5+5)/5, 1e-9)
		testkit.Near(t, "the share of the other", found.Inputs[1].Share, (2.5+5)/26, 1e-9)
	}
}

func TestInputWithoutDaysIsIndependent(t *testing.T) {
	model := newSumModel(dayCounts, dayValues)
	model.inputs[1].Evidence = nil
	found := runByDays(t, model, 1)
	testkit.Near(t, "the part of the arrivals", found.Inputs[0].Variance, 13.5/5, 1e-9)
	// A bootstrap has the divisor n, and the variance of 4,000 resamples is off by sqrt(2 / 4000) of itself.
	testkit.Relative(t, "the part of the other", found.Inputs[1].Variance, 2.0/5, testkit.Sigmas*math.Sqrt(2.0/4000))
}

func TestNoiseDoesNotInflateTheVarianceOfDays(t *testing.T) {
	model := newSumModel(dayCounts, dayValues)
	model.noise = 30 // which adds a variance of 75 to each replication
	var variances []float64
	for stream := range 2000 {
		variances = append(variances, runByDays(t, model, stream).Total.Variance)
	}
	testkit.Mean(t, "variance", variances, 26.0/5)
}

func TestManyDaysAreLeftOutInRuns(t *testing.T) {
	// 60 days make 30 runs of two, whose means are 0 and 1 in turn.
	counts := make([]float64, 60)
	for day := range counts {
		counts[day] = float64(day / 2 % 2)
	}
	found := runByDays(t, newSumModel(counts, make([]float64, 60)), 1)
	testkit.Near(t, "variance", found.Total.Variance, 0.25/29, 1e-9)
	if found.Days.Days != 60 || found.Days.Folds != 30 {
		t.Errorf("the jackknife is %+v", found.Days)
	}
}

// The arrivals rest on 3 of the 5 days behind the other input, and so have the variance of a mean of 3.
func TestAnInputOnOtherDaysLendsNoDegreesOfFreedom(t *testing.T) {
	model := newSumModel(dayCounts, dayValues)
	model.inputs[0] = newSumModel(dayCounts[:3], dayValues[:3]).inputs[0]
	found := runByDays(t, model, 1)
	if found.Days.Days != 3 || !slices.Equal(found.Days.Inputs, []string{"arrivals"}) {
		t.Errorf("the jackknife is %+v, want the 3 days of the arrivals alone", found.Days)
	}
	testkit.Near(t, "variance from the arrivals", found.Inputs[0].Variance, (31.0/3)/3, 1e-9)
}
