package draft

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// A call is a visit to a queue with three agents. One who has no agent gave up after the wait.
type call struct {
	visit
	agent string
}

// queueOf serves visits in order. With impatient, every third leaves after waiting for two minutes.
func queueOf(all []visit, impatient bool) (calls []call) {
	free := make([]time.Time, 3)
	for _, v := range all {
		agent := slices.Index(free, slices.MinFunc(free, time.Time.Compare))
		v.wait = max(0, free[agent].Sub(v.at))
		if impatient && v.n%3 == 0 && v.wait > 2*time.Minute {
			v.wait, v.service = 2*time.Minute-time.Duration(v.n%50)*time.Second, 0
			calls = append(calls, call{visit: v})
			continue
		}
		free[agent] = v.end()
		calls = append(calls, call{visit: v, agent: []string{"Ada", "Bo", "Cy"}[agent]})
	}
	return calls
}

// ifServed returns a cell that is empty for one who gave up.
func (c call) ifServed(cell any) any {
	if c.agent == "" {
		return ""
	}
	return cell
}

func line(cells ...any) string {
	return strings.TrimSuffix(fmt.Sprintf(strings.Repeat("%v,", len(cells)), cells...), ",") + "\n"
}

func seconds(d time.Duration) int { return int(d.Seconds()) }

func stamp(t time.Time) string { return t.Format(time.DateTime) }

// Whatever the layout and the names, the draft must find the queue that made the log.
func TestLayoutsOfOneQueue(t *testing.T) {
	lastDay := ""
	for name, c := range map[string]struct {
		header    string
		impatient bool
		rows      func(c call) string
		asks      []string
	}{
		"nameless durations": {header: "t,x,y", rows: func(c call) string { return line(c.stamp(), seconds(c.service), seconds(c.wait)) }},
		"two units":          {header: "t,x,y", rows: func(c call) string { return line(c.stamp(), seconds(c.wait), c.service.Minutes()) }},
		"nameless wrap-up": {header: "t,x,y,z", rows: func(c call) string {
			return line(c.stamp(), seconds(c.wait), seconds(c.service)-seconds(c.service)/4, seconds(c.service)/4)
		}},
		"the stamp is the start": {header: "t,x,y", rows: func(c call) string { return line(stamp(c.start()), seconds(c.wait), seconds(c.service)) }},
		"the stamp is the end":   {header: "t,x,y", rows: func(c call) string { return line(stamp(c.end()), seconds(c.wait), seconds(c.service)) }},
		"start, end and wait":    {header: "from,to,wait_s", rows: func(c call) string { return line(stamp(c.start()), stamp(c.end()), seconds(c.wait)) }},
		"five nameless stamps": {header: "e,d,c,b,a", rows: func(c call) string {
			menu, paid := time.Duration(20+c.n%40)*time.Second, time.Duration(30+c.n*7%90)*time.Second
			return line(stamp(c.end().Add(paid)), stamp(c.end()), stamp(c.start()), c.stamp(), stamp(c.at.Add(-menu)))
		}},
		"dotted clocks, and the date once": {header: "Tanggal,Datang,Mulai,Selesai,Loket", rows: func(c call) string {
			day := c.at.Format(time.DateOnly)
			if day == lastDay {
				day = ""
			}
			lastDay = c.at.Format(time.DateOnly)
			return line(day, c.at.Format("15.04.05"), c.start().Format("15.04.05"), c.end().Format("15.04.05"), c.agent)
		}},
		"twelve hours without PM": {header: "date,a,b,c", rows: func(c call) string {
			return line(c.at.Format(time.DateOnly), c.at.Format("3:04:05"), c.start().Format("3:04:05"), c.end().Format("3:04:05"))
		}},
		"copied rows": {header: "id,a,b,c", rows: func(c call) string {
			return strings.Repeat(line(c.n, c.stamp(), stamp(c.start()), stamp(c.end())), 1+c.n%2)
		}},
		"legs": {header: "call,arrived,wait_s,talk_s", asks: []string{"later rows are served by other staff"}, rows: func(c call) string {
			first := c.service.Truncate(2*time.Second) / 2
			if c.n%4 > 0 {
				return line(c.n, c.stamp(), seconds(c.wait), seconds(c.service))
			}
			return line(c.n, c.stamp(), seconds(c.wait), seconds(first)) + line(c.n, stamp(c.start().Add(first)), 0, seconds(c.service-first))
		}},
		"steps with a start and an end": {header: "case,step,from,to", rows: func(c call) string {
			return line(c.n, "p", c.stamp(), c.stamp()) + line(c.n, "q", stamp(c.start()), stamp(c.end()))
		}},
		"events": {header: "k,what,when", impatient: true, rows: func(c call) string {
			if c.agent == "" {
				return line(c.n, "p", c.stamp()) + line(c.n, "s", stamp(c.start()))
			}
			return line(c.n, "p", c.stamp()) + line(c.n, "q", stamp(c.start())) + line(c.n, "r", stamp(c.end()))
		}},
		"an outcome in another language": {header: "t,x,y,u,w", impatient: true, rows: func(c call) string {
			return line(c.stamp(), seconds(c.wait), seconds(c.service), map[bool]string{true: "pergi", false: "ya"}[c.agent == ""], c.agent)
		}},
		"no start for those who left": {header: "a,b,c", impatient: true, rows: func(c call) string {
			return line(c.stamp(), c.ifServed(stamp(c.start())), stamp(c.end()))
		}},
	} {
		calls := queueOf(visits(6, 8, 16, 230, 5*time.Minute), c.impatient)
		content := c.header + "\n"
		var served, waits, services float64
		for _, call := range calls {
			content += c.rows(call)
			if call.agent != "" {
				served, waits, services = served+1, waits+call.wait.Minutes(), services+call.service.Minutes()
			}
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := tryOut(t, save(t, content))
			o.asksOnly(t, c.asks...)
			testkit.Near(t, "arrivals", o.arrivals, float64(len(calls)), 0)
			testkit.Near(t, "mean service", o.meanService, services/served, 1e-6)
			testkit.Near(t, "servers", number(o.result(t, "staff"), "mean"), 3, 0.05)
			check := o.result(t, "check")
			inLog := func(measure string) float64 {
				return check.Values.Get("measures").(pipeline.Object).Get(measure).(pipeline.Object).Get("log").(float64)
			}
			testkit.Near(t, "mean wait", inLog("mean_wait"), waits/served, 1e-6)
			testkit.Near(t, "share who abandon", inLog("share_abandoned"), 1-served/float64(len(calls)), 1e-9)
			if t.Failed() || check.Values.Get("agrees") != true {
				t.Errorf("%s%s", o.said, check.Conclusion)
			}
		})
	}
}

func TestSeparateQueuesAreMarked(t *testing.T) {
	content := "site,a,b,c\n"
	for site, perDay := range map[string]float64{"north": 260, "south": 90} {
		for _, c := range queueOf(visits(4, 8, 16, perDay, 5*time.Minute), false) {
			content += line(site, c.stamp(), stamp(c.start()), stamp(c.end()))
		}
	}
	tryOut(t, save(t, content)).says(t, `^CONFIRM .* with the same "site".* separate queues`)
}

func TestIntervalReportGivesAPatience(t *testing.T) {
	content := "Date,Interval,ACD Calls,Aban Calls,ASA,AHT\n"
	for _, v := range tally(calls, time.Hour) {
		content += line(v.at.Format(time.DateOnly), v.at.Format("15:04-")+v.at.Add(time.Hour).Format("15:04"), 9*v.n, v.n, 30, 240)
	}
	o := tryOut(t, save(t, content))
	testkit.Near(t, "arrivals", o.arrivals, 10*float64(len(calls)), 0)
	o.says(t, `^CONFIRM 10% of the arrivals abandon.* a mean of 5 minutes`, `patience += input.patience`)
}

func TestOtherEncodings(t *testing.T) {
	// "Время" in Windows-1251, and "时间" in GBK.
	for header, want := range map[string]string{"\xc2\xf0\xe5\xec\xff": "Время", "\xca\xb1\xbc\xe4": "时间"} {
		o := tryOut(t, save(t, table(header+",handle_s", calls, func(v visit) []any { return []any{v.stamp(), v.service.Seconds()} })))
		o.says(t, `^The arrival is "`+want, `^CONFIRM .* the encoding`)
	}
}
