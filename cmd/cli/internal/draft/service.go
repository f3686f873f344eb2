package draft

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// A work is what each customer asks of the system: a service, and perhaps a limit to the wait.
type work struct {
	service  input
	patience *input
	// mean is that of a service, in minutes.
	mean float64
	// empirical says that some input has no parameters.
	empirical bool
}

func (t trial) work(l *log, d *demand) (w *work, err error) {
	switch {
	case l.layout.Has(layout.Service) && l.layout.Has(layout.Count):
		w = averageService(d.modeled)
	case len(positive(d.modeled.served(d.modeled.services))) >= 2:
		w, err = t.fitService(l, d)
	default:
		w = madeUpWork()
	}
	if err != nil {
		return nil, err
	}
	w.findPatience(l, d)
	return w, nil
}

// madeUpService is the mean, in minutes, for a log that has no service times.
const madeUpService = 4

func madeUpWork() *work {
	w := &work{mean: madeUpService}
	w.service.address = "input.service"
	w.service.notice = &notice{output: "draft_service", variable: "service_time", text: "The service time is made up"}
	w.service.confirm("No column looks like a service time, so a mean of %d minutes is MADE UP. Put in your own, such as \"6m30s\". "+
		"It is taken as exact and exponential, so the interval allows for no error in it.", madeUpService)
	w.service.variable("service_time", "string")
	writeExponential(&w.service.page, "service", fmt.Sprintf(`coalesce(var.service_time, "%dm")`, madeUpService))
	return w
}

func writeExponential(p *page, name, mean string) {
	p.open(fmt.Sprintf("input %q", name))
	p.line(`family = "exponential"`)
	p.line("mean = %s", mean)
	p.close()
}

// averageService takes each duration as the average of its row's arrivals.
func averageService(s *sample) *work {
	averages := slices.Clone(s.services)
	for row, average := range averages {
		if average == 0 { // as where nobody was served
			averages[row] = math.NaN()
		}
	}
	w := &work{service: input{address: "input.service"}, mean: s.weighted(averages)}
	if math.IsNaN(w.mean) {
		return madeUpWork()
	}
	w.service.confirm("A row is an interval, so its duration is an average, which hides how services vary. "+
		"Weighted by the counts, the mean is %s. It is stated here as exact and exponential; "+
		"services that vary less would give shorter waits.", layout.Spoken(w.mean))
	writeExponential(&w.service.page, "service", `"`+plain(w.mean)+`m"`)
	return w
}

// A fitting is a fit stage without its family.
type fitting struct {
	name, data, column string
	// conditions are those of where, and notes say what they leave out.
	conditions []string
	notes      page
}

func (f fitting) page(family ...string) *page {
	var p page
	p.open(fmt.Sprintf(`stage "fit" %q`, f.name))
	p.line("data = %s", f.data)
	p.line("column = %q", f.column)
	p.add(&f.notes)
	p.line("where = %s", strings.Join(f.conditions, " && "))
	for _, line := range family {
		p.line("%s", line)
	}
	p.close()
	return &p
}

func (t trial) fitService(l *log, d *demand) (*work, error) {
	f := fitting{name: "service", data: "stage.log", column: layout.Service}
	if d.days != nil {
		f.data = "stage.days"
	}
	if l.layout.Has(layout.Abandoned) {
		f.conditions = []string{"!row." + layout.Abandoned}
	}
	minutes := f.leaveOutUnusable(d.modeled.served(d.modeled.services), d.days != nil)
	w := &work{service: input{address: "stage.service"}, mean: stat.Describe(minutes).Mean}
	if d.replayed() {
		w.empirical = true
		w.service.comment("Services are drawn from those in the log.")
		w.service.add(f.page(`family = "empirical"`, fmt.Sprintf("by_hour = %t", hasTimesOfDay(d.modeled))))
		return w, nil
	}
	block, err := t.fitFamily(f, minutes, l.page(), &d.page)
	if err != nil {
		return nil, err
	}
	w.service.page, w.empirical = *block, slices.Contains(minutes, 0)
	return w, nil
}

func hasTimesOfDay(s *sample) bool { return layout.GridOf(s.times).Step < 24*60 }

// leaveOutUnusable adds the conditions that a service time must meet, and returns those that do.
func (f *fitting) leaveOutUnusable(minutes []float64, arrivals bool) []float64 {
	limit := ceiling(positive(minutes))
	zeros := len(keep(minutes, func(x float64) bool { return x == 0 }))
	realZeros := layout.ZerosAreRounded(minutes) || 100*zeros <= len(minutes)
	usable := func(x float64) bool { return (x > 0 || x == 0 && realZeros) && x < limit }

	f.conditions = append(f.conditions, "row.service != null")
	if realZeros {
		f.conditions = append(f.conditions, "row.service >= 0")
	} else {
		f.conditions = append(f.conditions, "row.service > 0")
	}
	if !math.IsInf(limit, 1) {
		f.conditions = append(f.conditions, fmt.Sprintf(`row.service < "%.0fm"`, limit))
	}

	var kinds []string
	open := false // whether the log leaves it open what these rows were
	for _, kind := range []struct {
		what string
		test func(float64) bool
		open bool
	}{
		{"no service time", math.IsNaN, 10*len(keep(minutes, math.IsNaN)) > len(minutes)},
		{"a service time of zero", func(x float64) bool { return x == 0 && !realZeros }, true},
		{"a negative service time", func(x float64) bool { return x < 0 }, false},
		{"a service time over ten times as long as any of the rest", func(x float64) bool { return x >= limit }, true},
	} {
		if n := len(keep(minutes, kind.test)); n > 0 {
			kinds, open = append(kinds, text.Count(n, "row")+" with "+kind.what), open || kind.open
		}
	}
	if kinds != nil {
		note := Note{Text: "The fit leaves out " + text.List(kinds, "and") + ".", Confirm: open}
		if arrivals {
			note.Text += " They still count as arrivals, and the model serves them like the rest."
		}
		if arrivals && open {
			note.Text += " If they needed no server, leave them out of the log with where."
		}
		f.notes.note(note)
	}
	if realZeros && 100*zeros > len(minutes) {
		f.notes.found("The service times are rounded, so the %s that are 0 count as real, short services.", text.Int(zeros))
	}
	return keep(minutes, usable)
}

// fitFamily returns a fit stage with a family that suits some durations. The pages lead up to it.
func (t trial) fitFamily(f fitting, minutes []float64, pages ...*page) (*page, error) {
	try := func(family ...string) (*page, *pipeline.Result, error) {
		block := f.page(family...)
		result, err := t.run(f.name, append(slices.Clone(pages), block)...)
		return block, result, err
	}
	family := []string{`family = "auto" # the best of these`, `candidates = ["exponential", "gamma", "lognormal", "weibull"]`}
	sample := stat.Describe(minutes)
	switch {
	case len(minutes) > 1 && slices.Max(minutes)-slices.Min(minutes) < 1e-6*sample.Mean:
		family = []string{`family = "constant" # since all are equal`}
	case slices.Contains(minutes, 0):
		family = []string{`family = "empirical" # since most families have no zeros`}
	}
	block, result, err := try(family...)
	// A queue feels an error in the mean most, and a gamma's is that of the sample.
	if err == nil && math.Abs(number(result, "mean")/sample.Mean-1) > 0.005 {
		block, _, err = try(`family = "gamma" # "auto" fits the shape better, but misses the mean, and so the load`)
	}
	return block, err
}
