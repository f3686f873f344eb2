// Package modeltest checks that a model keeps the promises of the interfaces in package models.
package modeltest

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/models"
)

// Run runs every check as a subtest. The model must be random, must respond to a change of its
// parameters, and should be quick: it is run for some hundreds of replications.
func Run(ctx context.Context, t *testing.T, model models.Model) {
	t.Helper()
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			if err := c.check(ctx, newBatch(model)); err != nil {
				t.Error(err)
			}
		})
	}
}

// A check returns an error if the batch's model breaks one promise.
type check func(context.Context, models.Batch) error

var checks = []struct {
	name  string
	check check
}{
	{"no mutation", checkNoMutation}, // first, since only the first run may change anything
	{"inputs", checkInputs},
	{"columns", checkColumns},
	{"same address", checkSameAddress},
	{"other address", checkOtherAddress},
	{"any batch", checkAnyBatch},
	{"any history", checkAnyHistory},
	{"concurrency", checkConcurrency},
	{"cancellation", checkCancellation},
	{"parameters", checkParameters},
	{"replacements", checkReplacements},
	{"samples", checkSamples},
	{"options", checkOptions},
	{"bounds", checkBounds},
	{"weights", checkWeights},
	{"series", checkSeries},
	{"events", checkEvents},
}

// newBatch returns a batch that asks for everything that the model can give.
// No part of its address is 0, so that a model cannot pass by ignoring one.
func newBatch(model models.Model) models.Batch {
	return models.Batch{
		Model:      model,
		Parameters: model.Inputs().Parameters(),
		Stream:     7,
		Point:      2,
		First:      5,
		Count:      12,
		Reestimate: true,
		Groups:     models.SeriesOf(model).Length,
	}
}

// run simulates a batch as a method would, which refuses columns of the wrong length.
func run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	rows, err := models.Direct{}.Simulate(ctx, batch)
	if err != nil {
		return models.Rows{}, err
	}
	return rows[0], nil
}

// runBoth simulates two batches, one after the other.
func runBoth(ctx context.Context, first, second models.Batch) (a, b models.Rows, err error) {
	rows, err := models.Direct{}.Simulate(ctx, first, second)
	if err != nil {
		return a, b, err
	}
	return rows[0], rows[1], nil
}

// withMovedParameters returns the batch with every parameter 10% larger.
func withMovedParameters(batch models.Batch) models.Batch {
	batch.Parameters = slices.Clone(batch.Parameters)
	floats.Scale(1.1, batch.Parameters)
	return batch
}

func checkNoMutation(ctx context.Context, batch models.Batch) error {
	batch = withMovedParameters(batch) // so that writing them into the model shows
	before, err := json.Marshal(batch)
	if err != nil {
		return fmt.Errorf("the model is not plain data: %w", err)
	}
	if _, err := run(ctx, batch); err != nil {
		return err
	}
	after, err := json.Marshal(batch)
	if err != nil {
		return err
	}
	if !bytes.Equal(before, after) {
		return fmt.Errorf("a run changed the model or the batch from\n%s to\n%s", before, after)
	}
	return nil
}

func checkInputs(_ context.Context, batch models.Batch) error {
	labels := batch.Model.Inputs().Labels()
	if hasDuplicates(labels) {
		return fmt.Errorf("the parameters %v do not have distinct names", labels)
	}
	for range 20 { // enough to expose the order of a map
		again := batch.Model.Inputs().Labels()
		if !slices.Equal(again, labels) {
			return fmt.Errorf("the parameters are %v, and then %v", labels, again)
		}
	}
	return nil
}

func checkColumns(ctx context.Context, batch models.Batch) error {
	rows, err := run(ctx, batch)
	if err != nil {
		return err
	}
	responses, estimates := rows.Responses.Names(), rows.Estimates.Names()
	declared := batch.Model.Responses()
	if declared != nil && !slices.Equal(responses, declared) {
		return fmt.Errorf("the responses are %v, but %v are declared", responses, declared)
	}
	if hasDuplicates(responses) || hasDuplicates(estimates) {
		return fmt.Errorf("a name occurs twice in %v or in %v", responses, estimates)
	}
	for _, name := range responses {
		unit := batch.Model.Unit(name)
		if !slices.Contains([]string{"", "ms", "s", "m", "h", "d"}, unit) {
			return fmt.Errorf("%s has the unknown unit %q", name, unit)
		}
	}
	var allowed []string
	for _, input := range batch.Model.Inputs() {
		if !input.Exact() {
			allowed = slices.Concat(allowed, input.Labels(), []string{input.DrawRatio(), input.Draws()})
		}
	}
	for _, name := range estimates {
		if !slices.Contains(allowed, name) {
			return fmt.Errorf("the re-estimate %s belongs to no uncertain input", name)
		}
	}
	return nil
}

func checkSameAddress(ctx context.Context, batch models.Batch) error {
	first, second, err := runBoth(ctx, batch, batch)
	if err != nil {
		return err
	}
	return compareRows("in a second run", second, first)
}

func checkOtherAddress(ctx context.Context, batch models.Batch) error {
	for part, change := range map[string]func(*models.Batch){
		"stream":            func(b *models.Batch) { b.Stream++ },
		"point":             func(b *models.Batch) { b.Point++ },
		"first replication": func(b *models.Batch) { b.First += b.Count },
	} {
		other := batch
		change(&other)
		if err := requireChange(ctx, batch, other, "another "+part); err != nil {
			return err
		}
	}
	return nil
}

// requireChange returns an error if two batches give the same responses. change says how they differ.
func requireChange(ctx context.Context, batch, other models.Batch, change string) error {
	a, b, err := runBoth(ctx, batch, other)
	if err != nil {
		return err
	}
	if slices.EqualFunc(a.Responses, b.Responses, sameColumn) {
		return fmt.Errorf("the responses are the same with %s", change)
	}
	return nil
}

// checkAnyBatch cuts the batch into parts of several sizes.
func checkAnyBatch(ctx context.Context, batch models.Batch) error {
	whole, err := run(ctx, batch)
	if err != nil {
		return err
	}
	for _, size := range []int{1, 5} {
		for from := 0; from < batch.Count; from += size {
			part := batch
			part.First += from
			part.Count = min(size, batch.Count-from)
			rows, err := run(ctx, part)
			if err != nil {
				return err
			}
			when := fmt.Sprintf("in a batch of %d from replication %d", part.Count, part.First)
			if err := compareRows(when, rows, sliceRows(whole, from, from+part.Count)); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkAnyHistory runs the batch after itself, and then after a batch that is unlike it.
func checkAnyHistory(ctx context.Context, batch models.Batch) error {
	_, want, err := runBoth(ctx, batch, batch)
	if err != nil {
		return err
	}
	other := withMovedParameters(batch)
	other.Stream++
	other.Count = 3
	_, got, err := runBoth(ctx, other, batch)
	if err != nil {
		return err
	}
	return compareRows("after another batch", got, want)
}

func checkConcurrency(ctx context.Context, batch models.Batch) error {
	batches := slices.Repeat([]models.Batch{batch, withMovedParameters(batch)}, 2)
	for i := range batches {
		batches[i].Point += i
	}
	serial, err := models.Direct{}.Simulate(ctx, batches...)
	if err != nil {
		return err
	}
	errs := make([]error, len(batches))
	var running sync.WaitGroup
	for i := range batches {
		running.Go(func() {
			rows, err := run(ctx, batches[i])
			if err == nil {
				err = compareRows("beside other batches", rows, serial[i])
			}
			errs[i] = err
		})
	}
	running.Wait()
	return errors.Join(errs...)
}

func checkCancellation(ctx context.Context, batch models.Batch) error {
	canceled, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := run(canceled, batch); !errors.Is(err, context.Canceled) {
		return errors.Join(errors.New("a run with a canceled context does not return the context's error"), err)
	}
	_, err := run(ctx, batch) // the model must still work
	return err
}

func checkParameters(ctx context.Context, batch models.Batch) error {
	if len(batch.Parameters) == 0 {
		return nil
	}
	for what, parameters := range map[string][]float64{
		"too few parameters": batch.Parameters[1:],
		"parameters of NaN":  slices.Repeat([]float64{math.NaN()}, len(batch.Parameters)),
	} {
		invalid := batch
		invalid.Parameters = parameters
		if _, err := run(ctx, invalid); err == nil {
			return fmt.Errorf("a batch with %s is accepted", what)
		}
	}
	return requireChange(ctx, batch, withMovedParameters(batch), "other parameters")
}

// checkReplacements moves the parameters once through Parameters, and once through Replace.
func checkReplacements(ctx context.Context, batch models.Batch) error {
	moved := withMovedParameters(batch)
	inputs, err := moved.Inputs(batch.Model)
	if err != nil {
		return err
	}
	batch.Replace = map[string]models.Input{}
	for _, input := range inputs {
		batch.Replace[input.Name] = input.Input
	}
	want, got, err := runBoth(ctx, moved, batch)
	if err != nil {
		return err
	}
	return compareRows("with replaced inputs", got, want)
}

// checkSamples gives a sample to each uncertain distribution that the model draws from.
func checkSamples(ctx context.Context, batch models.Batch) error {
	rows, err := run(ctx, batch)
	if err != nil {
		return err
	}
	for _, input := range batch.Model.Inputs() {
		// A model that re-estimates an input must have drawn from it. Others may only read its parameters.
		reestimated := len(input.Parameters) > 0 && rows.Estimates.Get(input.Labels()[0]) != nil
		if input.IsProcess() || !reestimated {
			continue
		}
		law, err := input.Distribution()
		if err != nil {
			return err
		}
		mean, _ := law.Moments()
		sampled := batch
		sampled.Samples = map[string][]float64{input.Name: {mean / 2, 20 * mean}}
		if err := requireChange(ctx, batch, sampled, "a sample for "+input.Name); err != nil {
			return err
		}
	}
	return nil
}

// checkOptions checks that re-estimates and series come only on request, and change no response.
func checkOptions(ctx context.Context, batch models.Batch) error {
	plain := batch
	plain.Reestimate = false
	plain.Groups = 0
	full, got, err := runBoth(ctx, batch, plain)
	if err != nil {
		return err
	}
	return compareRows("without re-estimates and series", got, models.Rows{Responses: full.Responses})
}

func checkBounds(ctx context.Context, batch models.Batch) error {
	model, ok := batch.Model.(models.Bounded)
	if !ok {
		return nil
	}
	rows, err := run(ctx, batch)
	if err != nil {
		return err
	}
	for _, column := range rows.Responses {
		least, greatest := model.Bounds(column.Name)
		if slices.ContainsFunc(column.Values, func(x float64) bool { return x < least || x > greatest }) {
			return fmt.Errorf("%s is %v, outside its bounds of %g and %g", column.Name, column.Values, least, greatest)
		}
	}
	return nil
}

func checkWeights(ctx context.Context, batch models.Batch) error {
	model, ok := batch.Model.(models.Weighted)
	if !ok {
		return nil
	}
	rows, err := run(ctx, batch)
	if err != nil {
		return err
	}
	invalid := func(weight float64) bool { return !(weight >= 0) || math.IsInf(weight, 0) }
	for _, name := range rows.Responses.Names() {
		weights := model.Weights(name, rows.Responses)
		if weights != nil && (len(weights) != batch.Count || slices.ContainsFunc(weights, invalid)) {
			return fmt.Errorf("%d replications of %s have the weights %v", batch.Count, name, weights)
		}
	}
	return nil
}

// checkSeries compares a series in one group with the same series in a group for each observation.
func checkSeries(ctx context.Context, batch models.Batch) error {
	series := models.SeriesOf(batch.Model)
	if series.Length == 0 {
		return nil
	}
	oneGroup := batch
	oneGroup.Groups = 1
	fine, coarse, err := runBoth(ctx, batch, oneGroup)
	if err != nil {
		return err
	}
	if fine.Responses.Get(series.Response) == nil {
		return fmt.Errorf("the series names %q, which is not a response", series.Response)
	}
	for i, trace := range fine.Series {
		whole := coarse.Series[i]
		if len(trace.Means) != series.Length || len(whole.Means) != 1 {
			return fmt.Errorf("got %d and %d groups, want %d and 1", len(trace.Means), len(whole.Means), series.Length)
		}
		const rounding = 1e-12 // the sums are taken in different orders
		mean := stat.Mean(trace.Means, nil)
		if !scalar.EqualWithinAbsOrRel(mean, whole.Means[0], rounding, rounding) || trace.Final != whole.Final {
			return fmt.Errorf("a series has the mean %g and ends at %g, but in one group is %+v",
				mean, trace.Final, whole)
		}
		isCount := trace.Final >= 0 && trace.Final == math.Floor(trace.Final)
		if series.Counted && !isCount {
			return fmt.Errorf("a counted series ends at %g", trace.Final)
		}
	}
	return nil
}

// checkEvents checks that the events are a table, and describe the batch's first replication alone.
func checkEvents(ctx context.Context, batch models.Batch) error {
	model, ok := batch.Model.(models.Eventful)
	if !ok {
		return nil
	}
	alone, next := batch, batch
	alone.Count = 1
	next.First++
	var tables []models.Columns
	for _, b := range []models.Batch{batch, alone, next} {
		events, err := model.Events(ctx, b)
		if err != nil {
			return err
		}
		for _, column := range events.Columns {
			if len(column.Values) != len(events.Labels) {
				return fmt.Errorf("%d events have %d values of %s", len(events.Labels), len(column.Values), column.Name)
			}
		}
		tables = append(tables, events.Columns)
	}
	if slices.EqualFunc(tables[0], tables[2], sameColumn) {
		return errors.New("the next replication has the same events")
	}
	return compareColumns("in the events of a batch of one", tables[1], tables[0])
}
