package cli

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// lineInterval is how often a stage's progress is logged where there is no terminal.
const lineInterval = 5 * time.Second

// A progress shows a run on standard error: as bars on a terminal, and as lines elsewhere.
type progress struct {
	log  zerolog.Logger
	json bool
	bars *mpb.Progress // nil without a terminal

	mu     sync.Mutex
	stages map[string]*running
}

type running struct {
	start, logged time.Time
	bar           *mpb.Bar
}

func (a *app) newProgress() *progress {
	p := &progress{log: a.newLogger(a.stderr), json: a.logsJSON(), stages: map[string]*running{}}
	if a.onTerminal() && !p.json {
		p.bars = mpb.New(mpb.WithOutput(a.stderr), mpb.WithWidth(40), mpb.WithRefreshRate(100*time.Millisecond))
		p.log = a.newLogger(p.bars) // which prints above the bars
	}
	return p
}

// Progress implements [pipeline.Observer].
func (p *progress) Progress(stage string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	r := p.stages[stage]
	if r == nil {
		r = &running{start: time.Now(), logged: time.Now()}
		p.stages[stage] = r
	}
	switch {
	case total == 0:
	case p.bars != nil:
		if r.bar == nil {
			status := decor.Any(func(s decor.Statistics) string { return " " + r.status(int(s.Current), int(s.Total)) })
			// A bar that starts without a total does not complete by itself, so its total can grow.
			r.bar = p.bars.AddBar(0, mpb.PrependDecorators(decor.Name(stage, decor.WCSyncSpaceR)), mpb.AppendDecorators(status))
		}
		r.bar.SetTotal(int64(total), false)
		r.bar.SetCurrent(int64(done))
	case time.Since(r.logged) >= lineInterval:
		r.logged = time.Now()
		event := p.log.Info().Str("stage", stage)
		if p.json {
			event.Int("done", done).Int("total", total)
		}
		event.Msg(r.status(done, total))
	}
}

func (r *running) status(done, total int) string {
	if done == 0 || total == 0 {
		return "0%"
	}
	share := float64(done) / float64(total)
	left := time.Duration(float64(time.Since(r.start)) * (1 - share) / share)
	return fmt.Sprintf("%d%%, %s left", int(100*share), left.Round(time.Second))
}

// Finished implements [pipeline.Observer].
func (p *progress) Finished(s pipeline.StageReport) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if r := p.stages[s.Name]; r != nil && r.bar != nil {
		r.bar.Abort(true)
	}
	delete(p.stages, s.Name)
	message, level := string(s.Status), zerolog.InfoLevel
	if s.Status == pipeline.Ran {
		message = "ran in " + text.Round(s.Seconds, 0.05) + " s"
	}
	if len(s.Reasons) > 0 {
		message += " (" + strings.Join(s.Reasons, "; ") + ")"
	}
	if s.Status == pipeline.Failed {
		level = zerolog.ErrorLevel
	}
	if p.bars != nil && s.Status != pipeline.Ran { // the summary is about to say the same on the same screen
		level = zerolog.DebugLevel
	}
	event := p.log.WithLevel(level).Str("stage", s.Name)
	if p.json { // people find these in the summary
		event.Str("status", string(s.Status)).Float64("seconds", s.Seconds)
		for _, warning := range s.Warnings {
			p.log.Warn().Str("stage", s.Name).Msg(warning)
		}
	}
	event.Msg(message)
}

func (p *progress) close() {
	if p.bars != nil {
		p.bars.Wait()
	}
}
