package draft

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

// serveInOrder gives some visits the waits and the agents of a first-come, first-served queue with three agents.
// With impatient, every third customer abandons rather than wait for two minutes.
func serveInOrder(visits []visit, impatient bool) []visit {
	agents := []string{"Ada", "Bo", "Cy"}
	freeAt := make([]time.Time, len(agents))
	var result []visit
	for _, v := range visits {
		next := slices.Index(freeAt, slices.MinFunc(freeAt, time.Time.Compare))
		v.wait = max(0, freeAt[next].Sub(v.arrival))
		if impatient && v.id%3 == 0 && v.wait > 2*time.Minute {
			v.wait = 2*time.Minute - time.Duration(v.id%50)*time.Second
			v.service = 0
		} else {
			v.agent = agents[next]
			freeAt[next] = v.end()
		}
		result = append(result, v)
	}
	return result
}

func (v visit) abandoned() bool { return v.agent == "" }

func csvLine(cells ...any) string { return joinCells(",", cells) }

// A queueLayout is a way to write the log of a queue.
type queueLayout struct {
	header    string
	impatient bool
	// lines returns the lines of the file for one visit.
	lines func(v visit) string
	// asks has patterns for the notes to confirm that the draft may have.
	asks []string
}

func queueLayouts() map[string]queueLayout {
	previousDate := ""
	return map[string]queueLayout{
		"nameless durations": {
			header: "t,x,y",
			lines:  func(v visit) string { return csvLine(stamp(v.arrival), seconds(v.service), seconds(v.wait)) },
		},
		"two units": {
			header: "t,x,y",
			lines:  func(v visit) string { return csvLine(stamp(v.arrival), seconds(v.wait), v.service.Minutes()) },
		},
		"nameless wrap-up": {
			header: "t,x,y,z",
			lines: func(v visit) string {
				wrapUp := seconds(v.service) / 4
				return csvLine(stamp(v.arrival), seconds(v.wait), seconds(v.service)-wrapUp, wrapUp)
			},
		},
		"the stamp is the start": {
			header: "t,x,y",
			lines:  func(v visit) string { return csvLine(stamp(v.start()), seconds(v.wait), seconds(v.service)) },
		},
		"the stamp is the end": {
			header: "t,x,y",
			lines:  func(v visit) string { return csvLine(stamp(v.end()), seconds(v.wait), seconds(v.service)) },
		},
		"start, end and wait": {
			header: "from,to,wait_s",
			lines:  func(v visit) string { return csvLine(stamp(v.start()), stamp(v.end()), seconds(v.wait)) },
		},
		"five nameless stamps": {
			header: "e,d,c,b,a",
			lines: func(v visit) string {
				enteredMenu := v.arrival.Add(-time.Duration(20+v.id%40) * time.Second)
				paid := v.end().Add(time.Duration(30+v.id*7%90) * time.Second)
				return csvLine(stamp(paid), stamp(v.end()), stamp(v.start()), stamp(v.arrival), stamp(enteredMenu))
			},
		},
		"dotted clocks, and the date once": {
			header: "Tanggal,Datang,Mulai,Selesai,Loket",
			lines: func(v visit) string {
				day := date(v.arrival)
				if day == previousDate {
					day = ""
				}
				previousDate = date(v.arrival)
				const dotted = "15.04.05"
				return csvLine(day, v.arrival.Format(dotted), v.start().Format(dotted), v.end().Format(dotted), v.agent)
			},
		},
		"twelve hours without PM": {
			header: "date,a,b,c",
			lines: func(v visit) string {
				const noPM = "3:04:05"
				return csvLine(date(v.arrival), v.arrival.Format(noPM), v.start().Format(noPM), v.end().Format(noPM))
			},
		},
		"copied rows": {
			header: "id,a,b,c",
			lines: func(v visit) string {
				return strings.Repeat(csvLine(v.id, stamp(v.arrival), stamp(v.start()), stamp(v.end())), 1+v.id%2)
			},
		},
		"legs": {
			header: "call,arrived,wait_s,talk_s",
			lines: func(v visit) string {
				if v.id%4 > 0 {
					return csvLine(v.id, stamp(v.arrival), seconds(v.wait), seconds(v.service))
				}
				firstLeg := v.service.Truncate(2*time.Second) / 2
				return csvLine(v.id, stamp(v.arrival), seconds(v.wait), seconds(firstLeg)) +
					csvLine(v.id, stamp(v.start().Add(firstLeg)), 0, seconds(v.service-firstLeg))
			},
			asks: []string{"later rows are served by other staff"},
		},
		"steps with a start and an end": {
			header: "case,step,from,to",
			lines: func(v visit) string {
				return csvLine(v.id, "p", stamp(v.arrival), stamp(v.arrival)) +
					csvLine(v.id, "q", stamp(v.start()), stamp(v.end()))
			},
		},
		"events": {
			header:    "k,what,when",
			impatient: true,
			lines: func(v visit) string {
				arrival := csvLine(v.id, "p", stamp(v.arrival))
				if v.abandoned() {
					return arrival + csvLine(v.id, "s", stamp(v.start()))
				}
				return arrival + csvLine(v.id, "q", stamp(v.start())) + csvLine(v.id, "r", stamp(v.end()))
			},
		},
		"an outcome in another language": {
			header:    "t,x,y,u,w",
			impatient: true,
			lines: func(v visit) string {
				outcome := "ya"
				if v.abandoned() {
					outcome = "pergi"
				}
				return csvLine(stamp(v.arrival), seconds(v.wait), seconds(v.service), outcome, v.agent)
			},
		},
		"no start for those who left": {
			header:    "a,b,c",
			impatient: true,
			lines: func(v visit) string {
				start := stamp(v.start())
				if v.abandoned() {
					start = ""
				}
				return csvLine(stamp(v.arrival), start, stamp(v.end()))
			},
		},
	}
}

// Whatever the layout and the names, the draft must find the queue that made the log.
func TestLayoutsOfOneQueue(t *testing.T) {
	for name, test := range queueLayouts() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			visits := serveInOrder(drawVisits(6, 8, 16, 230, 5*time.Minute), test.impatient)
			content := test.header + "\n"
			var served, totalWait, totalService float64
			for _, v := range visits {
				content += test.lines(v)
				if !v.abandoned() {
					served++
					totalWait += v.wait.Minutes()
					totalService += v.service.Minutes()
				}
			}
			arrivals := float64(len(visits))

			d := draftAndRun(t, content)
			d.checkAsksOnly(t, test.asks...)
			testkit.Near(t, "arrivals", d.arrivals, arrivals, 0)
			testkit.Near(t, "mean service", d.meanService, totalService/served, 1e-6)
			testkit.Near(t, "servers", number(d.result(t, "staff"), "mean"), 3, 0.05)
			check := d.result(t, "check")
			testkit.Near(t, "mean wait", measured(check, "mean_wait", "log"), totalWait/served, 1e-6)
			testkit.Near(t, "share who abandon", measured(check, "share_abandoned", "log"), 1-served/arrivals, 1e-9)
			if t.Failed() || check.Values.Get("agrees") != true {
				t.Errorf("%s%s", d.notes, check.Conclusion)
			}
		})
	}
}

func TestSeparateQueuesAreMarked(t *testing.T) {
	content := "site,a,b,c\n"
	for site, perDay := range map[string]float64{"north": 260, "south": 90} {
		for _, v := range serveInOrder(drawVisits(4, 8, 16, perDay, 5*time.Minute), false) {
			content += csvLine(site, stamp(v.arrival), stamp(v.start()), stamp(v.end()))
		}
	}
	draftAndRun(t, content).checkSays(t, `^CONFIRM .* with the same "site".* separate queues`)
}
