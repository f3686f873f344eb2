package draft

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// customerInputs is the inputs that describe each customer: a service time, and perhaps a patience.
type customerInputs struct {
	service input
	// patience is nil if nobody abandons in the model.
	patience *input
	// meanService is in minutes.
	meanService float64
	// empirical says that one of the inputs has no parameters.
	empirical bool
}

func (r runner) draftCustomers(log *loadedLog, a *arrivalInput) (c *customerInputs, err error) {
	s := a.sample
	switch {
	case log.layout.Has(layout.Service) && log.layout.Has(layout.Count):
		c = serviceFromAverages(s)
	case s.served(s.services).Count(series.IsPositive) >= 2:
		c, err = r.fitService(log, a)
	default:
		c = madeUpService()
	}
	if err != nil {
		return nil, err
	}
	c.addPatience(log, a)
	return c, nil
}

// madeUpMeanService is the mean, in minutes, for a log that has no service times.
const madeUpMeanService = 4

func madeUpService() *customerInputs {
	c := &customerInputs{meanService: madeUpMeanService}
	c.service.notice = &notice{output: "draft_service", variable: "service_time", text: "The service time is made up"}
	c.service.confirmf("No column looks like a service time, so a mean of %d minutes is MADE UP. "+
		`Put in your own, such as "6m30s". `+
		"It is taken as exact and exponential, so the interval allows for no error in it.", madeUpMeanService)
	c.service.variable("service_time", "string")
	c.service.writeExponential("service", fmt.Sprintf(`coalesce(var.service_time, "%dm")`, madeUpMeanService))
	return c
}

// serviceFromAverages takes each duration as the average over its row's arrivals.
func serviceFromAverages(s *sample) *customerInputs {
	mean := s.weightedMean(s.services.MissingWhere(series.IsZero)) // 0 stands where nobody was served
	if math.IsNaN(mean) {
		return madeUpService()
	}
	c := &customerInputs{meanService: mean}
	c.service.confirmf("A row is an interval, so its duration is an average, which hides how services vary. "+
		"Weighted by the counts, the mean is %s. It is stated here as exact and exponential; "+
		"services that vary less would give shorter waits.", layout.FormatMinutes(mean))
	c.service.writeExponential("service", `"`+fourDigits(mean)+`m"`)
	return c
}

func (r runner) fitService(log *loadedLog, a *arrivalInput) (*customerInputs, error) {
	s := a.sample
	stage := fitStage{name: "service", data: "stage." + ingestStage, column: layout.Service}
	if a.days != nil {
		stage.data = "stage.days"
	}
	if log.layout.Has(layout.Abandoned) {
		stage.conditions = []string{"!row." + layout.Abandoned}
	}
	minutes := stage.keepUsableServices(s.served(s.services), a.days != nil)
	c := &customerInputs{service: input{address: "stage.service"}, meanService: minutes.Mean()}
	if a.isReplayed() {
		hasTimesOfDay := layout.GridOf(s.times).Step < clock.Day
		c.service.comment("Services are drawn from those in the log.")
		c.service.add(stage.hcl(`family = "empirical"`, fmt.Sprintf("by_hour = %t", hasTimesOfDay)))
		c.empirical = true
		return c, nil
	}
	block, err := r.chooseFamily(stage, minutes, log.hcl(), &a.fragment)
	if err != nil {
		return nil, err
	}
	c.service.fragment = *block
	c.empirical = slices.Contains(minutes, 0)
	return c, nil
}

// keepUsableServices adds the conditions that a service time must meet, and returns the times that meet them.
// rowsAreArrivals says that the rows which fail still count as arrivals.
func (s *fitStage) keepUsableServices(minutes series.Series, rowsAreArrivals bool) series.Series {
	limit := outlierLimit(minutes.Positive())
	zeros := minutes.Count(series.IsZero)
	manyZeros := 100*zeros > len(minutes)
	keepZeros := !manyZeros || minutes.ZerosAreRounded()

	s.conditions = append(s.conditions, "row.service != null")
	if keepZeros {
		s.conditions = append(s.conditions, "row.service >= 0")
	} else {
		s.conditions = append(s.conditions, "row.service > 0")
	}
	if !math.IsInf(limit, 1) {
		s.conditions = append(s.conditions, fmt.Sprintf(`row.service < "%.0fm"`, limit))
	}
	s.notes.note(unusableServicesNote(minutes, limit, keepZeros, rowsAreArrivals))
	if keepZeros && manyZeros {
		s.notes.notef("The service times are rounded, so the %s that are 0 count as real, short services.",
			text.Int(zeros))
	}
	return minutes.Filter(func(x float64) bool { return (x > 0 || x == 0 && keepZeros) && x < limit })
}

// unusableServicesNote counts the service times that a fit leaves out. The note is empty if there are none.
func unusableServicesNote(minutes series.Series, limit float64, keepZeros, rowsAreArrivals bool) Note {
	var kinds []string
	addKind := func(rows int, kind string) {
		if rows > 0 {
			kinds = append(kinds, text.Count(rows, "row")+" with "+kind)
		}
	}
	missing := len(minutes) - minutes.NumPresent()
	zeros := minutes.Count(func(x float64) bool { return x == 0 && !keepZeros })
	outliers := minutes.Count(func(x float64) bool { return x >= limit })
	addKind(missing, "no service time")
	addKind(zeros, "a service time of zero")
	addKind(minutes.Count(series.Below(0)), "a negative service time")
	addKind(outliers, "a service time over ten times as long as any of the rest")
	if kinds == nil {
		return Note{}
	}
	note := Note{
		Text:    "The fit leaves out " + text.List(kinds, "and") + ".",
		Confirm: 10*missing > len(minutes) || zeros > 0 || outliers > 0,
	}
	if rowsAreArrivals {
		note.Text += " They still count as arrivals, and the model serves them like the rest."
	}
	if rowsAreArrivals && note.Confirm {
		note.Text += " If they needed no server, leave them out of the log with where."
	}
	return note
}
