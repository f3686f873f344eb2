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
// independent normal e. X(0) is the start, and is no observation. Its one
// response, mean, is that of the observations after the warm-up.
type Process struct {
	Mean, Autocorrelation float64
	// InnovationVariance is that of e. The steady state's is that over 1 - Autocorrelation^2.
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
func (p Process) Run(ctx context.Context, batch models.Batch) (rows models.Rows, err error) {
	if !(math.Abs(p.Autocorrelation) < 1 && p.InnovationVariance >= 0) || p.Length < 1 || !p.Series().Valid(batch.Groups) {
		return rows, errors.New("an AR(1) process needs an autocorrelation inside (-1, 1), a variance that is not negative, and from 1 to a billion observations")
	}
	start, err := p.Start.Sampler()
	if err != nil {
		return rows, err
	}
	standard, _ := models.Input{Family: models.Normal, Parameters: []float64{0, 1}}.Distribution() // which is valid
	noise, sd, recorder := standard.Sampler(), math.Sqrt(p.InnovationVariance), models.NewRecorder(p.Series(), batch.Groups)
	rows.Responses = models.NewColumns(p.Responses(), batch.Count)
	var block [256]float64
	for i := range batch.Count {
		stream := batch.Replication(i)
		start.Fill(block[:1], stream.Sub(0), 0)
		x, sum := block[0]-p.Mean, 0.0
		for t, end := 0, p.Warmup+p.Length; t < end; {
			if t%(1<<20) == 0 && ctx.Err() != nil {
				return rows, ctx.Err()
			}
			draws := block[:min(len(block), end-t)]
			noise.Fill(draws, stream.Sub(1), t)
			for _, e := range draws {
				x = p.Autocorrelation*x + sd*e
				if t >= p.Warmup {
					sum += x
				}
				t++
				if batch.Groups > 0 {
					recorder.Add(t-1, t, p.Mean+x)
				}
			}
		}
		rows.Responses[0].Values[i] = p.Mean + sum/float64(p.Length)
		if batch.Groups > 0 {
			rows.Series = append(rows.Series, models.Trace{Means: recorder.Finish(), Final: p.Mean + x})
		}
	}
	return rows, nil
}
