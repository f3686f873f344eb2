package draft

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// Patterns for the notes to confirm that many drafts have.
const (
	noStaffing = `does not show the staffing`
	noService  = `4 minutes is MADE UP`
	fewDays    = `too short to show how days differ`
	averages   = `its duration is an average`
)

// The figures were worked out apart from plumb, and are rounded to three digits.
func TestLogsThatAreEasyToMisread(t *testing.T) {
	const (
		mayIncludeWait = `"After-Consultation Time" minus "Entry Time".* may include a wait`
		gapUnit        = `"IAT" is the gap.* 6.33 minutes.* unit`
		serviceUnit    = `"ST".* unit`
		sameDates      = `cover the same dates`
		datesOnly      = `no times of day`
	)
	tests := map[string]struct {
		days, perDay, meanService float64
		asks                      []string
	}{
		"aht-of-dropped-days/log.csv":                {5, 319, 5, []string{noStaffing, averages}},
		"bad-duration-drops-arrival/calls.csv":       {3, 50, 6.42, []string{noStaffing}},
		"bad-duration-drops-arrival/calls-blank.csv": {3, 50, 6.42, []string{noStaffing}},
		"clock-as-service/log.csv":                   {3, 18, 19.2, []string{noStaffing, mayIncludeWait}},
		"daily-summary/log.csv":                      {40, 197.4, 2.55, []string{noStaffing, averages, datesOnly}},
		"date-as-start/log.csv":                      {2, 25, 34.9, []string{fewDays}},
		"div0-many-hides-service/counts.csv":         {5, 12.6, 17.6, []string{noStaffing, averages}},
		"div0-many-hides-service/counts-blank.csv":   {5, 12.6, 17.6, []string{noStaffing, averages}},
		"duration-as-arrival/log.csv":                {3, 18, 4.53, nil},
		"files-same-dates/week*.csv":                 {6, 9, 4, []string{noStaffing, noService, sameDates}},
		"gaps-only/log.csv":                          {0, 0, 3.43, []string{noStaffing, gapUnit, serviceUnit}},
		"part-day-as-zeros/log.csv":                  {4, 93.3, 4, []string{noStaffing, noService}},
		"rows-per-case/log.csv":                      {3, 6, 12.2, []string{`"Release" minus "Assess"`}},
		"sheet-per-day/log.xlsx":                     {3, 15, 2.57, []string{noStaffing}},
		"stay-as-service/log.csv":                    {2, 27, 39.9, []string{fewDays}},
		"stray-column-drops-rows/log.csv":            {2, 25, 15.7, []string{fewDays}},
		"talk-without-wrap/log.csv":                  {3, 18, 5.40, []string{noStaffing}},
		"time-in-parts/log.csv":                      {3, 18, 4, []string{noStaffing, noService}},
		"time-in-parts/counts.csv":                   {3, 95, 4, []string{noStaffing, noService}},
		"wait-as-service/log.csv":                    {1, 45, 2.32, []string{fewDays}},
	}
	for path, want := range tests {
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			d := draftAndRunFile(t, filepath.Join("testdata", path))
			testkit.Near(t, "days", d.days, want.days, 0)
			testkit.Near(t, "arrivals a day", d.perDay, want.perDay, 0.05)
			testkit.Relative(t, "mean service", d.meanService, want.meanService, 0.005)
			d.checkAsksOnly(t, want.asks...)
			for _, pattern := range want.asks {
				d.checkSays(t, "^CONFIRM .*"+pattern)
			}
		})
	}
}

func TestAnswerDelayIsNotReadAsTimeOfDay(t *testing.T) {
	d := draftAndRunFile(t, "testdata/duration-as-arrival/log.csv")
	counts := testkit.Must(d.result(t, "days").Table("counts"))
	starts, _ := counts.Column("start")
	arrivals, _ := counts.Column("count")
	for row, start := range starts.Floats() {
		if arrivals.Float(row) > 0 && (start < 9*60 || start >= 18*60) {
			t.Fatalf("somebody arrives at minute %g", start)
		}
	}
}

func TestPartDaysGiveNoWarning(t *testing.T) {
	d := draftAndRunFile(t, "testdata/part-day-as-zeros/log.csv")
	warnings := slices.Concat(d.result(t, "days").Warnings, d.result(t, "rate").Warnings)
	if len(warnings) > 0 {
		t.Errorf("the warnings are %q", warnings)
	}
}

// The log's own figures come from an independent program, on the calls from Sunday to Thursday that joined the queue.
func TestBankLog(t *testing.T) {
	const meanWait, shareAbandoned = 0.713, 0.131
	d := draftAndRunFile(t, testkit.BankLog(t))
	d.checkSays(t, `"date" with "vru_exit"`, `"ser_time", in seconds`, `"server" names the agent`)
	d.checkAsksOnly(t)

	withAllReplications := &fragment{source: d.source}
	total := testkit.Must(d.runner.run("total", withAllReplications))
	low, high := number(total, "low"), number(total, "high")
	if low > meanWait || high < meanWait || high-low > 0.6 {
		t.Errorf("the interval is from %g to %g", low, high)
	}
	check := testkit.Must(d.runner.run("check", withAllReplications))
	testkit.Near(t, "mean wait in the log", measured(check, "mean_wait", "log"), meanWait, 0.001)
	testkit.Near(t, "mean wait on held-out days", measured(check, "mean_wait", "model"), meanWait, 0.15*meanWait)
	testkit.Near(t, "abandoned in the log", measured(check, "share_abandoned", "log"), shareAbandoned, 0.001)
	testkit.Near(t, "abandoned on held-out days", measured(check, "share_abandoned", "model"), shareAbandoned, 0.025)
}

func TestBankCounts(t *testing.T) {
	const callsPerDay = 32461.35 // from the description of the data
	d := draftFile(t, filepath.Join(filepath.Dir(testkit.BankLog(t)), "bank_calls.csv"))
	d.checkSays(t, `count_column += "count"`, `default = "share_late"`)
	testkit.Near(t, "calls a day", number(d.result(t, "rate"), "expected_count"), callsPerDay, 0.01)
}
