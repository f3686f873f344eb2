package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// arrivalsStage returns the stage "days", which counts the arrivals in the stage "log".
func arrivalsStage(arguments string) string {
	return fmt.Sprintf(`
		stage "arrivals" "days" {
		  data = stage.log
		  %s
		}
		`, arguments)
}

func TestSteadyArrivalsAcrossAClockChangeFitAFlatRate(t *testing.T) {
	london := testkit.Must(time.LoadLocation("Europe/London"))
	t.Setenv("TZ", "Pacific/Kiritimati")
	const source = `
		stage "arrivals" "days" {
		  data     = stage.log
		  column   = "at"
		  bin      = 60
		  timezone = "Europe/London"
		  %s
		}
		stage "changepoint" "x" {
		  arrivals = stage.days
		  edges    = range(0, 1441, 60)
		}`
	daysBeforeAChange := []time.Time{
		time.Date(2026, time.March, 28, 0, 0, 0, 0, london),
		time.Date(2026, time.October, 24, 0, 0, 0, 0, london),
	}
	for name, c := range map[string]struct {
		layout   string
		zone     *time.Location
		argument string
	}{
		"UTC with offsets":        {layout: time.RFC3339, zone: time.UTC},
		"local time with offsets": {layout: time.RFC3339, zone: london},
		"local time":              {layout: time.DateTime, zone: london},
		"UTC":                     {layout: time.DateTime, zone: time.UTC, argument: `written_in = "UTC"`},
		"counts":                  {layout: time.RFC3339, zone: london, argument: `count_column = "n"`},
	} {
		for _, start := range daysBeforeAChange {
			t.Run(name+" in "+start.Month().String(), func(t *testing.T) {
				log := "at,n\n"
				rows := 0.0
				for at := start; at.Before(start.AddDate(0, 0, 3)); at = at.Add(10 * time.Minute) {
					log += at.In(c.zone).Format(c.layout) + ",1\n"
					rows++
				}
				r := newLogWorkspace(t, log, fmt.Sprintf(source, c.argument)).runForResult("x")
				counted := 0.0
				for hour, rate := range column(r, "intervals", "rate").Floats() {
					testkit.Near(t, fmt.Sprint("rate in hour ", hour), rate, 0.1, 1e-15)
					counted += column(r, "intervals", "count").Float(hour)
				}
				testkit.Near(t, "rows counted", counted, rows, 0)
			})
		}
	}
}

const (
	timestampLog = `at
2026-03-02 08:00
2026-03-02 13:00
2026-03-03 23:00
2026-03-05 02:00
2026-03-10 09:00
`
	countLog = `at,n
2026-03-02 08:30,4
2026-03-02 09:30,5
2026-03-02 10:30,0
2026-03-03 08:30,6
2026-03-03 10:30,1
`
)

// A bin is a row of an arrivals stage's table of counts. A date in day has no year.
type bin struct {
	day                    string
	start, count, exposure float64
}

func binsOf(r *pipeline.Result) (bins []bin) {
	days := column(r, "counts", "day")
	for i := range days.Len() {
		bins = append(bins, bin{
			day:      strings.TrimSuffix(strings.TrimPrefix(days.Text(i), "2026-"), " 00:00:00"),
			start:    column(r, "counts", "start").Float(i),
			count:    column(r, "counts", "count").Float(i),
			exposure: column(r, "counts", "exposure").Float(i),
		})
	}
	return bins
}

func TestWaysOfGivingArrivals(t *testing.T) {
	for name, c := range map[string]struct {
		log, arguments string
		want           []bin
	}{
		"up to a date": {
			log: timestampLog,
			arguments: `
				bin = "12h"
				to  = "2026-03-02"`,
			want: []bin{{"03-02", 0, 1, 720}, {"03-02", 720, 1, 720}},
		},
		"parts of days": {
			log: timestampLog,
			arguments: `
				bin     = "1d"
				from    = "2026-03-02 12:00"
				to      = "2026-03-05 03:00"
				exclude = "2026-03-03"`,
			want: []bin{{"03-02", 720, 1, 720}, {"03-05", 0, 1, 180}},
		},
		"empty days": {
			log: timestampLog,
			arguments: `
				bin        = "1d"
				from       = "2026-03-09"
				to         = "2026-03-11"
				empty_days = "zero"`,
			want: []bin{{"03-09", 0, 0, 1440}, {"03-10", 0, 1, 1440}, {"03-11", 0, 0, 1440}},
		},
		"open across midnight": {
			log: timestampLog,
			arguments: `
				bin  = "1d"
				open = ["22:00", "03:00"]`,
			want: []bin{{"03-03", 1320, 1, 120}, {"03-04", 0, 0, 180}, {"03-04", 1320, 0, 120}, {"03-05", 0, 1, 180}},
		},
		"weeks": {
			log: timestampLog,
			arguments: `
				bin      = "1d"
				period   = "7d"
				weekdays = ["mon", "tue"]`,
			want: []bin{{"03-02", 0, 2, 1440}, {"03-02", 1440, 1, 1440}, {"03-09", 1440, 1, 1440}},
		},
		"rounded timestamps": {
			log: timestampLog,
			arguments: `
				interval = "1h"
				from     = "2026-03-02 07:00"
				to       = "2026-03-02 09:00"`,
			want: []bin{{"03-02", 420, 0, 60}, {"03-02", 480, 1, 60}},
		},
		"counts within opening hours": {
			log: countLog,
			arguments: `
				column       = "at"
				count_column = "n"
				open         = ["08:30", "11:30"]
				bin          = "2h"`,
			want: []bin{{"03-02", 510, 9, 120}, {"03-02", 630, 0, 60}, {"03-03", 510, 6, 120}, {"03-03", 630, 1, 60}},
		},
		"counts with an unobserved interval": {
			log: countLog,
			arguments: `
				column          = "at"
				count_column    = "n"
				empty_intervals = "unobserved"
				from            = "2026-03-03"`,
			want: []bin{{"03-03", 510, 6, 60}, {"03-03", 630, 1, 60}},
		},
		"counts in a partly observed bin": {
			log: countLog,
			arguments: `
				column          = "at"
				count_column    = "n"
				empty_intervals = "unobserved"
				bin             = "12h"
				to              = "2026-03-02"`,
			want: []bin{{"03-02", 510, 9, 180}},
		},
		"numbers with a period": {
			log: "t\n0.5\n9\n31\n",
			arguments: `
				period     = 10
				bin        = 10
				empty_days = "zero"
				to         = 35`,
			want: []bin{{"1", 0, 2, 10}, {"2", 0, 0, 10}, {"3", 0, 0, 10}, {"4", 0, 1, 5}},
		},
		"numbers with a unit": {
			log: "t\n1\n30\n",
			arguments: `
				unit    = "h"
				bin     = "12h"
				exclude = 1`,
			want: []bin{{"2", 0, 1, 12}, {"2", 12, 0, 12}},
		},
		"named days": {
			log: "d,t\nb,1\na,2\nb,3\n",
			arguments: `
				column     = "t"
				day_column = "d"
				period     = 4
				bin        = 4`,
			want: []bin{{"b", 0, 2, 4}, {"a", 0, 1, 4}},
		},
		"dates and hours": {
			log: "d,t\n2026-03-07,1.5\n2026-03-09,20\n",
			arguments: `
				column     = "t"
				day_column = "d"
				unit       = "h"
				bin        = 24
				weekdays   = "mon"`,
			want: []bin{{"03-09", 0, 1, 24}},
		},
		"dates and times of day": {
			log: "d,t\n2026-03-07,7:30\n",
			arguments: `
				column     = "t"
				day_column = "d"
				bin        = "12h"`,
			want: []bin{{"03-07", 0, 1, 720}, {"03-07", 720, 0, 720}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newLogWorkspace(t, c.log, arrivalsStage(c.arguments)).runForResult("days")
			checkEqualSlices(t, "bins", binsOf(r), c.want)
		})
	}
}

func TestMistakesInGivingArrivals(t *testing.T) {
	for _, c := range []struct{ log, arguments, want string }{
		{
			log: "d,t\n1,5\n2,9\n",
			arguments: `
				column     = "t"
				day_column = "d"
				unit       = "h"
				period     = "7d"`,
			want: "within the first day of its period",
		},
		{
			log: countLog,
			arguments: `
				column       = "at"
				count_column = "n"
				bin          = "15m"`,
			want: "the interval of 60 minutes from 08:30 on 2026-03-02 lies across the edge of a bin",
		},
		{
			log: countLog,
			arguments: `
				column       = "at"
				count_column = "n"
				open         = ["09:00", "12:00"]`,
			want: "from 08:30 on 2026-03-02 lies across",
		},
		{
			log: "at,n\n2026-03-02,1.5\n",
			arguments: `
				column       = "at"
				count_column = "n"`,
			want: "log.csv line 2, column n: a count is a whole number",
		},
		{
			log: "d,t\n1,24\n",
			arguments: `
				column     = "t"
				day_column = "d"
				period     = 24`,
			want: "line 2, column t: 24 is not within a day",
		},
		{
			log: "t\n1\n",
			arguments: `
				period   = 24
				weekdays = "mon"`,
			want: "weekdays needs time stamps",
		},
		{
			log: "t\n1\n",
			arguments: `
				period = 24
				bin    = 1e-9`,
			want: "over 100,000 bins",
		},
		{
			log:       "at\n2026-03-29 01:30\n",
			arguments: `timezone = "Europe/London"`,
			want:      "line 2, column at: the clocks of Europe/London skipped 2026-03-29 01:30",
		},
		{log: "t\n990201\n", want: "the length of a day is not known"},
		{log: "t\n1\n1e11\n", arguments: `period = 1`, want: "the rows reach over more than 10,000,000 days"},
		{log: timestampLog, arguments: `period = "2d"`, want: "a day or a week"},
		{log: timestampLog, arguments: `from = 3`, want: "from must be a date"},
		{log: timestampLog, arguments: `from = "2027-01-01"`, want: "no rows are left"},
		{log: timestampLog, arguments: `timezone = "Local"`, want: "not the name of a time zone"},
	} {
		newLogWorkspace(t, c.log, arrivalsStage(c.arguments)).checkFails(c.want)
	}
}

// The log runs from one noon to the next, so it shows each time of day once.
func TestLogsWhoseDaysHardlyOverlap(t *testing.T) {
	log, hourlyLog := "at\n", "at\n"
	at := time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)
	end := at.AddDate(0, 0, 1)
	for i := 0; at.Before(end); i++ {
		log += at.Format(time.DateTime) + "\n"
		hourlyLog += at.Truncate(time.Hour).Format(time.DateTime) + "\n"
		gap := -math.Log(models.Stream(1).Uniform(i))
		at = at.Add(time.Duration(gap * float64(time.Minute)))
	}
	days := arrivalsStage(`
		from = "2026-03-02 12:00"
		to   = "2026-03-03 12:00"`)

	spline := newLogWorkspace(t, log, days+`stage "spline" "x" { arrivals = stage.days }`).runForResult("x")
	if edf := number(spline, "edf"); edf != number(spline, "edf_poisson") || edf > 24 {
		t.Errorf("a flat rate, seen once, gives %v", spline.Finding)
	}

	w := newLogWorkspace(t, log, days+`stage "poisson_check" "x" { arrivals = stage.days }`)
	w.checkFails("needs at least two that saw the same times")

	w = newLogWorkspace(t, log, days+`
		stage "changepoint" "x" {
		  arrivals   = stage.days
		  covariance = "days"
		}`)
	w.checkFails("100% of the arrivals came at times that only one period saw")

	checkWarning(t, newLogWorkspace(t, hourlyLog, days).runForResult("days"), "rounded to 60 minutes")
}
