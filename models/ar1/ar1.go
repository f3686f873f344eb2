// Package ar1 simulates the first-order autoregressive process, whose start-up
// bias is known exactly and stands in for that of a queue (Fishman 1972).
package ar1

import (
	"context"
	"errors"
	"math"

	"github.com/plumbsim/plumb/models"
)

// A Process is X(t) = Mean + Autocorrelation * (X(t-1) - Mean) + e(t), with
// independent normal e. X(0) is the start, and is not an observation. The one
// response, mean, is the mean of the observations after the warm-up.
type Process struct {
	Mean, Autocorrelation float64
	// InnovationVariance is the variance of e. The steady-state variance of X
	// is InnovationVariance / (1 - Autocorrelation^2).
	InnovationVariance float64
	Start              models.Start
	Warmup, Length     int
}

// Inputs implements [models.Model]. There are none.
func (Process) Inputs() models.Inputs { return nil }

// Responses implements [models.Model].
func (Process) Responses() []string { return []string{"mean"} }

// Unit implements [models.Model].
func (Process) Unit(string) string { return "" }

// Series implements [models.Serial].
func (p Process) Series() models.Series {
	return models.Series{Warmup: p.Warmup, Length: p.Length, Response: "mean"}
}

// Run implements [models.Model].
func (p Process) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	stationary := math.Abs(p.Autocorrelation) < 1 && p.InnovationVariance >= 0
	if !stationary || p.Length < 1 || !p.Series().Valid(batch.Groups) {
		return models.Rows{}, errors.New("an AR(1) process needs an autocorrelation inside (-1, 1), " +
			"a variance that is not negative, and from 1 to a billion observations")
	}
	start, err := p.Start.Sampler()
	if err != nil {
		return models.Rows{}, err
	}
	normal, err := models.Input{Family: models.Normal, Parameters: []float64{0, 1}}.Distribution()
	if err != nil {
		return models.Rows{}, err
	}
	s := simulation{Process: p, start: start, noise: normal.Sampler()}
	if batch.Groups > 0 {
		s.recorder = models.NewRecorder(p.Series(), batch.Groups)
	}
	rows := models.Rows{Responses: models.NewColumns(p.Responses(), batch.Count)}
	for i := range batch.Count {
		mean, final, err := s.replicate(ctx, batch.Replication(i))
		if err != nil {
			return models.Rows{}, err
		}
		rows.Responses[0].Values[i] = mean
		if s.recorder != nil {
			rows.Series = append(rows.Series, models.Trace{Means: s.recorder.Finish(), Final: final})
		}
	}
	return rows, nil
}

// A simulation runs the replications of one batch.
type simulation struct {
	Process
	start, noise models.Sampler
	recorder     *models.Recorder // nil unless the series is wanted
	draws        [256]float64
}

// replicate returns the mean of one replication's observations after the warm-up, and its last observation.
func (s *simulation) replicate(ctx context.Context, stream models.Stream) (mean, final float64, err error) {
	s.start.Fill(s.draws[:1], stream.Sub(0), 0)
	deviation := s.draws[0] - s.Mean
	sd := math.Sqrt(s.InnovationVariance)
	end := s.Warmup + s.Length
	sum := 0.0
	for first := 0; first < end; first += len(s.draws) {
		if first%(1<<20) == 0 && ctx.Err() != nil {
			return 0, 0, ctx.Err()
		}
		draws := s.draws[:min(len(s.draws), end-first)]
		s.noise.Fill(draws, stream.Sub(1), first)
		for i, e := range draws {
			t := first + i
			deviation = s.Autocorrelation*deviation + sd*e
			if t >= s.Warmup {
				sum += deviation
			}
			if s.recorder != nil {
				s.recorder.Add(t, t+1, s.Mean+deviation)
			}
		}
	}
	return s.Mean + sum/float64(s.Length), s.Mean + deviation, nil
}
