// Generate writes the synthetic call log of the call-center experiment to
// standard output. No real caller or agent is behind it.
package main

import (
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/models"
)

// The true inputs, which the experiment can only estimate.
var (
	// Calls a minute, from 08:00 to 18:00: a rush, a steady middle and a quiet end.
	shifts = []struct{ from, to, rate float64 }{{480, 600, 0.30}, {600, 900, 0.12}, {900, 1080, 0.06}}
	handle = models.Input{Family: models.Gamma, Parameters: []float64{2, 165}} // seconds
	monday = time.Date(2026, time.March, 2, 0, 0, 0, 0, time.UTC)
)

const (
	days             = 5
	agents           = 2
	wrongNumberShare = 0.04
)

func main() {
	if err := generate(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func generate(w io.Writer) error {
	distribution, err := handle.Distribution()
	if err != nil {
		return err
	}
	var rows strings.Builder
	rows.WriteString("arrived,outcome,handle_seconds,wait_seconds\n")
	for day := range days {
		free := make([]float64, agents) // when each agent becomes free, in seconds from midnight
		for i, shift := range shifts {
			stream := models.Stream(1).Sub(day).Sub(i)
			now := shift.from
			for n := 0; ; n++ {
				now -= math.Log(stream.Sub(0).Uniform(n)) / shift.rate
				if now >= shift.to {
					break
				}
				outcome := "wrong number"
				seconds := []float64{0}
				if stream.Sub(1).Uniform(n) > wrongNumberShare {
					outcome = "answered"
					distribution.Sampler().Fill(seconds, stream.Sub(2), n)
				}
				at := monday.AddDate(0, 0, day).Add(time.Duration(now * float64(time.Minute)))
				handled := math.Ceil(seconds[0])
				wait := 0.0
				if outcome == "answered" {
					wait = serve(free, math.Floor(60*now), handled)
				}
				fmt.Fprintf(&rows, "%s,%s,%.0f,%.0f\n", at.Format(time.DateTime), outcome, handled, wait)
			}
		}
	}
	_, err = io.WriteString(w, rows.String())
	return err
}

// serve gives a call to the agent who is free first, and returns its wait.
func serve(free []float64, arrival, length float64) (wait float64) {
	agent := slices.Index(free, slices.Min(free))
	start := max(arrival, free[agent])
	free[agent] = start + length
	return start - arrival
}
