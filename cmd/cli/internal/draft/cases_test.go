package draft

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// The marks that a log without staffing, service times, or a third day must have.
const (
	noStaffing = `does not show the staffing`
	noService  = `4 minutes is MADE UP`
	fewDays    = `too short to show how days differ`
	averages   = `its duration is an average`
)

// The figures were worked out apart from plumb, and are rounded to three digits.
func TestLogsThatAreEasyToMisread(t *testing.T) {
	for path, c := range map[string]struct {
		days, perDay, service float64
		asks                  []string
	}{
		"aht-of-dropped-days/log.csv":                {5, 319, 5, []string{noStaffing, averages}},
		"bad-duration-drops-arrival/calls.csv":       {3, 50, 6.42, []string{noStaffing}},
		"bad-duration-drops-arrival/calls-blank.csv": {3, 50, 6.42, []string{noStaffing}},
		"clock-as-service/log.csv":                   {3, 18, 19.2, []string{noStaffing, `"After-Consultation Time" minus "Entry Time".* may include a wait`}},
		"daily-summary/log.csv":                      {40, 197.4, 2.55, []string{noStaffing, averages, `no times of day`}},
		"date-as-start/log.csv":                      {2, 25, 34.9, []string{fewDays}},
		"div0-many-hides-service/counts.csv":         {5, 12.6, 17.6, []string{noStaffing, averages}},
		"div0-many-hides-service/counts-blank.csv":   {5, 12.6, 17.6, []string{noStaffing, averages}},
		"duration-as-arrival/log.csv":                {3, 18, 4.53, nil},
		"files-same-dates/week*.csv":                 {6, 9, 4, []string{noStaffing, noService, `cover the same dates`}},
		"gaps-only/log.csv":                          {0, 0, 3.43, []string{noStaffing, `"IAT" is the gap.* 6.33 minutes.* unit`, `"ST".* unit`}},
		"part-day-as-zeros/log.csv":                  {4, 93.3, 4, []string{noStaffing, noService}},
		"rows-per-case/log.csv":                      {3, 6, 12.2, []string{`"Release" minus "Assess"`}},
		"sheet-per-day/log.xlsx":                     {3, 15, 2.57, []string{noStaffing}},
		"stay-as-service/log.csv":                    {2, 27, 39.9, []string{fewDays}},
		"stray-column-drops-rows/log.csv":            {2, 25, 15.7, []string{fewDays}},
		"talk-without-wrap/log.csv":                  {3, 18, 5.40, []string{noStaffing}},
		"time-in-parts/log.csv":                      {3, 18, 4, []string{noStaffing, noService}},
		"time-in-parts/counts.csv":                   {3, 95, 4, []string{noStaffing, noService}},
		"wait-as-service/log.csv":                    {1, 45, 2.32, []string{fewDays}},
	} {
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			o := tryOut(t, filepath.Join("testdata", path))
			testkit.Near(t, "days", o.days, c.days, 0)
			testkit.Near(t, "arrivals a day", o.perDay, c.perDay, 0.05)
			testkit.Relative(t, "mean service", o.meanService, c.service, 0.005)
			o.asksOnly(t, c.asks...)
			for _, pattern := range c.asks {
				o.says(t, "^CONFIRM .*"+pattern)
			}
		})
	}
}

func TestAnswerDelayIsNoTimeOfDay(t *testing.T) {
	o := tryOut(t, "testdata/duration-as-arrival/log.csv")
	counts := testkit.Must(o.result(t, "days").Table("counts"))
	starts, _ := counts.Column("start")
	arrivals, _ := counts.Column("count")
	for row, start := range starts.Floats() {
		if arrivals.Float(row) > 0 && (start < 9*60 || start >= 18*60) {
			t.Fatalf("somebody arrives at minute %g", start)
		}
	}
}

func TestPartDaysAreAlike(t *testing.T) {
	o := tryOut(t, "testdata/part-day-as-zeros/log.csv")
	if warnings := slices.Concat(o.result(t, "days").Warnings, o.result(t, "rate").Warnings); len(warnings) > 0 {
		t.Errorf("the warnings are %q", warnings)
	}
}
