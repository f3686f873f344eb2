// Package draft writes a first experiment for a user's log.
//
// It reads nothing itself. It runs an ingest stage to see the columns and
// guesses their roles. Then it runs each part of the draft that touches the
// data, and writes the next from the result.
package draft

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// A Draft is an experiment, and the guesses that its comments state.
type Draft struct {
	Source []byte
	Notes  []Note
}

// A Note says what was guessed, and why.
type Note struct {
	Text string
	// Confirm says that the data cannot settle it.
	Confirm bool
}

// A Fault is a reason why a file cannot be drafted from, which its owner can mend.
type Fault string

func (f Fault) Error() string { return string(f) }

// From drafts an experiment from the file or pattern at an absolute path, which the draft spells as written.
func From(ctx context.Context, path, written string) (_ *Draft, err error) {
	dir, err := os.MkdirTemp("", "plumb-init-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	t := trial{ctx, dir}

	survey, err := t.read(reading{path: path, missing: placeholders, skip: true})
	if err != nil {
		return nil, err
	}
	r := guessRoles(survey.rows)
	if err := r.check(survey.rows); err != nil {
		return nil, err
	}
	log, err := t.readRoles(survey.reading, r)
	if err != nil {
		return nil, err
	}
	service, err := t.service(log, r)
	if err != nil {
		return nil, err
	}
	if service.mean > 365*clock.Day {
		return nil, Fault(fmt.Sprintf("the service times seem to average %s, which is too long to simulate. "+
			`If their unit is mistaken, put it in the column's name, as in "service_seconds"`, spoken(service.mean)))
	}
	demand, err := t.demand(log, r, service.mean)
	if err != nil {
		return nil, err
	}

	var p page
	p.comment("How long do people wait, and how far can that figure be trusted?")
	p.comment(`A draft by "plumb init --from". It runs as it is, but the answer means little until you have ` +
		`been through each mark below. "plumb help TYPE" explains a block.`)
	p.line("seed = 1\n")
	log.path = written
	p.add(log.page(), &demand.page, &service.page)
	writeModel(&p, demand, service)
	return &Draft{hclwrite.Format([]byte(p.source)), p.notes}, nil
}

// writeModel writes the queue and its analysis.
func writeModel(p *page, d *demand, s *service) {
	peak := writeStaffing(p, d, s.mean)
	p.line("model \"queue\" \"system\" {\narrivals = %s\nservice = %s\nservers = var.servers", d.address, s.address)
	days := 1
	if warmup := warmupDays(s.mean); warmup > 0 {
		days = 5 * warmup
		p.found("A service lasts %s on average, so one day's work runs into the next. Each run starts empty, "+
			"and measures %s after a warm-up of %s.", spoken(s.mean), text.Count(days-warmup, "day"), text.Count(warmup, "day"))
		p.line("warmup = \"%dd\"\nhorizon = \"%dd\"", warmup, days)
	}
	response, large := "mean_wait", d.busyness*peak > 1 // so the load varies more between days than within one
	if large {
		response = "share_late"
		p.found("In so large a system the mean wait rests on a few overloaded days, and takes very many runs to settle. " +
			"The answer is instead share_late, the share who wait longer than late_after.")
		p.line(`late_after = "20s"`)
	}
	p.line("}\n")

	arrivals := d.perDay() * float64(days)
	n := replications(arrivals)
	if arrivals > 2e5 {
		p.found("Each replication has about %s arrivals, so a run takes minutes or more.", text.Int(int(arrivals)))
	}
	p.comment("The usual answer, whose error is that of simulation alone.")
	p.line("stage \"nominal\" \"base\" {\nmodel = model.system\nresponse = %q\nreplications = %d\n}\n", response, n)
	p.comment("The variance and the bias that it has because the inputs are estimates.")
	p.line("stage \"iu\" \"uncertainty\" {\nnominal = stage.base\nresponse = %q", response)
	if large { // each day's own estimates then vary too little to regress on
		p.line("gradient = \"differences\"\nreplications = %d", n/10)
	}
	p.line("}\n")
	p.line("stage \"bias\" \"bias\" {\nnominal = stage.base\nresponse = %q\nreplications = %d\n}\n", response, n/10)
	p.comment("One interval for all of it, and what would narrow that.")
	p.line("stage \"error_budget\" \"total\" {\niu = stage.uncertainty\nbias = stage.bias\nreplications = %d\n}\n", n/2)

	guessed := "The staffing is a guess"
	if d.invented {
		guessed = "The staffing and the arrivals are made up"
	} else if s.invented {
		guessed = "The staffing and the service time are made up"
	}
	p.comment("This stands beside the answer until you remove it.")
	p.line("output \"draft\" {\nvalue = %s\n}", quote(guessed+", so the answer is not yet about your system."))
}

// replications returns a round number of runs that takes seconds, given the arrivals in each, but no fewer than the gradient needs.
func replications(arrivals float64) int {
	const work = 1e7
	for _, n := range []int{20000, 10000, 5000, 2000} {
		if float64(n)*arrivals <= work {
			return n
		}
	}
	return 1000
}
