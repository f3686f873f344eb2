package staffing

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// The addresses of the random numbers under the problem's stream. Each confirmation has its own, from confirmPoint on.
const (
	searchPoint = iota
	resamplePoint
	annealPoint
	rerunPoint
	confirmPoint
)

// A search holds what stays the same while plans are tried.
type search struct {
	Problem
	ctx     context.Context
	efforts efforts

	responses   []string
	goals       []goal
	constraints []constraint
	// constraintAt has the index of each constraint on one interval, by goal and interval.
	// wholeRunConstraints has the indexes of the other constraints.
	constraintAt        [][]int
	wholeRunConstraints []int

	// By interval: whether customers arrive, whether a server stays although nobody is on duty, and the least on duty.
	open, staysOn []bool
	least         []int
	// usable is the servers that the model is given for each person on duty.
	usable float64
	// levels has a shift for each interval, and roster has the problem's shifts, or else is levels.
	levels, roster *roster

	// replays has a stand-in for each input that replays days, by its name.
	replays map[string]*typicalDays
	// levelsBeforeShifts has the number on duty in the last plan of levels, from which the search for shifts started.
	levelsBeforeShifts []int
	// kept has the samples at searchPoint, by a description of their jobs.
	kept map[string]Sample
	// ample is the sample with so many servers that nobody waits.
	ample Sample
	// inputErrors is nil while the inputs are taken as exact.
	inputErrors *inputErrors
}

func newSearch(ctx context.Context, p Problem) (*search, error) {
	s := &search{Problem: p, ctx: ctx, efforts: chooseEfforts(p), usable: p.Availability / p.Workload.Availability}
	s.kept = map[string]Sample{}
	s.setIntervals()
	if !slices.Contains(s.open, true) {
		return nil, errors.New("nobody arrives in the model's run, so there is nothing to staff")
	}
	s.setTargets(p.Targets)
	isPerInterval := func(g goal) bool { return g.PerInterval }
	if slices.ContainsFunc(s.goals, isPerInterval) && len(s.constraints) == len(s.wholeRunConstraints) {
		return nil, errors.New("too few customers arrive in any interval for a target there to be measured; " +
			"lengthen interval, or raise replications")
	}
	for _, name := range p.Reported {
		s.responseIndex(name)
	}
	s.levels = levelRoster(p.Workload.Edges, p.Hour)
	s.roster = s.levels
	if p.Shifts != nil {
		s.roster = newRoster(p.Shifts, p.GroupLimits, s.open)
	}
	s.replays = standInForReplays(p.Model.Inputs(), p.Workload.Edges)
	return s, nil
}

func (s *search) setIntervals() {
	w := s.Workload
	opened := w.Repeats
	for k, arrivals := range w.Arrivals {
		open := arrivals > 0
		opened = opened || open
		s.open = append(s.open, open)
		s.staysOn = append(s.staysOn, w.Patient && opened && !open)
		least := 0
		if open {
			least = s.Least
		}
		if open && w.Patient && k == len(w.Arrivals)-1 { // the last level serves all who are left
			least = max(least, s.onDutyFor(1))
		}
		s.least = append(s.least, least)
	}
}

// responseIndex returns the index of a response in a [Piece], and adds the response if it is new.
func (s *search) responseIndex(name string) int {
	if !slices.Contains(s.responses, name) {
		s.responses = append(s.responses, name)
	}
	return slices.Index(s.responses, name)
}

// rareArrivals is the expected number of customers in a rough simulation below which an interval has no target of its
// own, since its response could not be measured. It has the least number on duty.
const rareArrivals = 20

func (s *search) setTargets(targets []Target) {
	s.goals, s.constraints, s.constraintAt, s.wholeRunConstraints = nil, nil, nil, nil
	for g, target := range targets {
		target.PerInterval = target.PerInterval && len(s.open) > 1
		s.goals = append(s.goals, newGoal(s.Model, target, s.responseIndex(target.Response)))
		s.constraintAt = append(s.constraintAt, make([]int, len(s.open)))
		if !target.PerInterval {
			s.wholeRunConstraints = append(s.wholeRunConstraints, len(s.constraints))
			s.constraints = append(s.constraints, constraint{goal: g, interval: wholeRun})
			continue
		}
		for k := range s.open {
			if s.isMeasured(k) {
				s.constraintAt[g][k] = len(s.constraints)
				s.constraints = append(s.constraints, constraint{goal: g, interval: k})
			}
		}
	}
}

// isMeasured reports whether enough customers arrive in an interval for its responses to be measured.
func (s *search) isMeasured(k int) bool {
	expected := s.Workload.Arrivals[k]
	return s.open[k] && (expected*float64(s.efforts.rough.replications) >= rareArrivals || expected >= 1)
}

// job returns the job that simulates some servers at the estimates of the inputs.
func (s *search) job(servers []int, e effort, point int) Job {
	batch := models.Batch{
		Model:      s.Model,
		Parameters: s.Model.Inputs().Parameters(),
		Stream:     s.Stream,
		Point:      point,
		Count:      (e.replications + e.pieces - 1) / e.pieces,
	}
	if len(s.replays) > 0 {
		batch.Replace = map[string]models.Input{}
		for name, days := range s.replays {
			batch.Replace[name] = days.estimate()
		}
	}
	job := Job{Batch: batch, Edges: s.Workload.Edges, Servers: servers, Responses: s.responses, Pieces: e.pieces}
	for k, n := range servers {
		if n == 1 && s.staysOn[k] {
			job.Unpaid = append(job.Unpaid, k)
		}
	}
	return job
}

// simulate does jobs. A search often returns to a plan, so the samples at its own random numbers are kept.
func (s *search) simulate(jobs ...Job) ([]Sample, error) {
	if jobs[0].Batch.Point != searchPoint {
		return s.Simulate(s.ctx, jobs...)
	}
	keyOf := func(j Job) string {
		return fmt.Sprint(j.Servers, j.Batch.Count, j.Pieces, j.Responses, j.Batch.Replace == nil)
	}
	missing := slices.DeleteFunc(slices.Clone(jobs), func(j Job) bool { return s.kept[keyOf(j)] != nil })
	samples, err := s.Simulate(s.ctx, missing...)
	if err != nil {
		return nil, err
	}
	for i, job := range missing {
		s.kept[keyOf(job)] = samples[i]
	}
	samples = nil
	for _, job := range jobs {
		samples = append(samples, s.kept[keyOf(job)])
	}
	return samples, nil
}
