package draft

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// An input is the part of a draft that gives the model its arrivals or its service times.
type input struct {
	page
	address string
	// invented says that it rests on no data.
	invented bool
}

type service struct {
	input
	mean float64 // in minutes
}

func (t trial) service(l *log, r roles) (*service, error) {
	switch {
	case r.span != nil:
		return t.serviceBetween(l, r)
	case r.duration != nil && r.count != nil:
		return averageService(l), nil
	case r.duration != nil:
		return t.fitService(l)
	}
	return inventedService(), nil
}

// stated returns an exponential input, which counts as exact.
func stated(mean float64, why string) *service {
	s := &service{input{address: "input.service"}, mean}
	s.confirm("%s It is taken as exact and exponential, so the interval allows for no error in it.", why)
	s.line("input \"service\" {\nfamily = \"exponential\"\nmean = \"%sm\"\n}\n", plain(mean))
	return s
}

func inventedService() *service {
	s := stated(4, "No column looks like a service time, so a mean of 4 minutes is MADE UP. Put in your own.")
	s.invented = true
	return s
}

// averageService takes each duration as the average of its row's arrivals.
func averageService(l *log) *service {
	var total, n float64
	counts := l.values("count")
	for row, minutes := range l.values("duration") {
		if minutes > 0 && counts[row] > 0 {
			total, n = total+minutes*counts[row], n+counts[row]
		}
	}
	if n == 0 {
		return inventedService()
	}
	return stated(total/n, fmt.Sprintf("A row is an interval, so its duration is taken as an average, which hides how services vary. "+
		"Weighted by the counts, the mean is %s.", spoken(total/n)))
}

func (t trial) fitService(l *log) (*service, error) {
	minutes, limit, left := usable(l.values("duration"))
	var filter page
	if left != "" {
		filter.confirm("The fit leaves out %s.%s", left, stillCounted(l.roles))
		where := "row.duration != null && row.duration > 0"
		if !math.IsInf(limit, 1) {
			where += fmt.Sprintf(" && row.duration < %.0f # minutes", limit)
		}
		filter.line("where = %s", where)
	}
	block, _, err := t.fit(l.page(), &filter, minutes)
	if err != nil {
		return nil, err
	}
	return &service{input{page: *block, address: "stage.service"}, stat.Describe(minutes).Mean}, nil
}

// serviceBetween fits the differences now and states the result, since an experiment cannot subtract columns.
func (t trial) serviceBetween(l *log, r roles) (*service, error) {
	minutes, _, left := usable(r.span.minutes)
	var file bytes.Buffer
	if err := results.NewTable(results.Numbers("duration", minutes)).WriteCSV(&file); err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(t.dir, "minutes.csv"), file.Bytes(), 0o600); err != nil {
		return nil, err
	}
	_, fit, err := t.fit(reading{path: "minutes.csv"}.page(), &page{}, minutes)
	if err != nil {
		return nil, err
	}
	s := &service{input{address: "input.service"}, stat.Describe(minutes).Mean}
	why := fmt.Sprintf("The service time is %s, which has a mean of %s in %s of %s.", r.span, spoken(s.mean),
		text.Int(len(minutes)), text.Count(int(number(l.result, "rows_read")), "row"))
	if left != "" {
		why += " That leaves out " + left + "." + stillCounted(r)
	}
	if r.span.start.time.Name() == r.arrival.time.Name() {
		why += " It runs from the arrival, so it is too long if people had to wait."
	}
	s.confirm("%s An experiment cannot subtract columns, so the fit is written here, and will not follow changes to the file or a filter.", why)
	family, _ := fit.Values.Get("family").(string)
	s.line("input \"service\" {\nfamily = %s", quote(family))
	parameters, _ := fit.Values.Get("parameters").(pipeline.Object)
	for _, p := range parameters {
		if p.Name != "mean" {
			s.line("%s = %.6g", p.Name, p.Value)
		}
	}
	if s.line(`unit = "m"`); family != "constant" {
		s.line("observations = %d # so that the interval allows for the error in the fit", len(minutes))
	}
	s.line("}\n")
	return s, nil
}

// fit returns a stage for the column of durations, and its result.
func (t trial) fit(ingest, filter *page, minutes []float64) (*page, *pipeline.Result, error) {
	try := func(family string) (*page, *pipeline.Result, error) {
		var p page
		p.line("stage \"fit\" \"service\" {\ndata = stage.log\ncolumn = \"duration\"")
		p.add(filter)
		p.line("%s\n}\n", family)
		result, err := t.run("service", ingest, &p)
		return &p, result, err
	}
	if len(minutes) > 1 && extent(minutes) < 1e-6*minutes[0] {
		return try(`family = "constant" # since all are equal`)
	}
	p, result, err := try("family = \"auto\" # the best of these\ncandidates = [\"exponential\", \"gamma\", \"lognormal\", \"weibull\"]")
	// A queue feels an error in the mean most, and a gamma's is that of the sample.
	if err == nil && math.Abs(number(result, "mean")/stat.Describe(minutes).Mean-1) > 0.02 {
		return try(`family = "gamma" # "auto" fits the shape better, but misses the mean, and so the load`)
	}
	return p, result, err
}

// usable returns the durations to fit, which are above zero and below a limit, and words those that are left out.
func usable(minutes []float64) (kept []float64, limit float64, left string) {
	limit = ceiling(positive(minutes))
	var kinds []string
	for _, kind := range []struct {
		what string
		test func(float64) bool
	}{
		{"no duration", math.IsNaN},
		{"a duration of zero", func(x float64) bool { return x == 0 }},
		{"a negative duration", func(x float64) bool { return x < 0 }},
		{"a duration over ten times as long as any of the rest", func(x float64) bool { return x >= limit }},
	} {
		if n := len(keep(minutes, kind.test)); n > 0 {
			kinds = append(kinds, text.Count(n, "row")+" with "+kind.what)
		}
	}
	return keep(positive(minutes), between(0, limit)), limit, text.List(kinds, "and")
}

func stillCounted(r roles) string {
	if r.arrival == nil {
		return ""
	}
	return " Such rows still count as arrivals, and the model serves them like the rest."
}
