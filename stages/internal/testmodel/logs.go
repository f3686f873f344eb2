package testmodel

import (
	"fmt"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/renewal"
)

// Log returns days of arrivals from a process, in bins of length 1.
func Log(truth models.Input, days int, stream models.Stream) models.Log {
	process := testkit.Must(truth.Process())
	var rows []binning.Row
	for day := range days {
		for _, at := range renewal.Day(nil, process, 1, stream.Sub(day)) {
			rows = append(rows, newRow(day, at, 1))
		}
	}
	o := binning.Options{
		Day:       process.Period,
		Days:      1,
		Bin:       1,
		From:      &binning.Moment{},
		To:        &binning.Moment{Day: days - 1, At: process.Period},
		EmptyDays: true,
	}
	return testkit.Must(binning.Count(rows, o)).Log
}

// ReferenceLog returns the arrivals of experiments/reference/arrivals, by the hour.
func ReferenceLog(t testing.TB) models.Log {
	var rows []binning.Row
	for _, row := range testkit.Reference(t, "arrivals/arrivals.csv") {
		rows = append(rows, newRow(int(row.Number("day")), row.Number("time"), 1))
	}
	return testkit.Must(binning.Count(rows, binning.Options{Day: 24, Days: 1, Bin: 1})).Log
}

// BankLog returns the hourly counts of the bank's log.
func BankLog(t testing.TB) models.Log {
	var rows []binning.Row
	for day, row := range testkit.Reference(t, "real/counts_by_day_and_hour.csv") {
		for hour := range 24 {
			rows = append(rows, newRow(day, float64(hour), row.Number(fmt.Sprintf("h%02d", hour))))
		}
	}
	return testkit.Must(binning.Count(rows, binning.Options{Day: 24, Days: 1, Bin: 1, Interval: 1})).Log
}

func newRow(day int, at, count float64) binning.Row {
	return binning.Row{Moment: binning.Moment{Day: day, At: at}, Count: count}
}
