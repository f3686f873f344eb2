package console

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// lineInterval is how often a stage's progress is logged when there is no terminal.
const lineInterval = 5 * time.Second

// A Progress shows how far a run has come: as bars on a terminal, and as log lines elsewhere.
type Progress struct {
	// Log is the logger to use until Close. It prints above the bars.
	Log zerolog.Logger

	json bool
	bars *mpb.Progress // nil without a terminal
	out  io.Writer     // what Log writes to, if there are no bars

	mu     sync.Mutex
	stages map[string]*runningStage
}

type runningStage struct {
	started, lastLogged time.Time
	bar                 *mpb.Bar
}

// StartProgress starts a display of progress, which the caller must close.
func (c Console) StartProgress() *Progress {
	p := &Progress{json: c.JSON, out: zerolog.SyncWriter(c.Out), stages: map[string]*runningStage{}}
	p.Log = c.loggerTo(p.out)
	if c.isTerminal() && !c.JSON {
		p.bars = mpb.New(mpb.WithOutput(c.Out), mpb.WithWidth(40), mpb.WithRefreshRate(100*time.Millisecond))
		p.Log = c.loggerTo(p.bars)
	}
	return p
}

// Progress implements [pipeline.Observer].
func (p *Progress) Progress(stage string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	running := p.stages[stage]
	if running == nil {
		running = &runningStage{started: time.Now(), lastLogged: time.Now()}
		p.stages[stage] = running
	}
	switch {
	case total == 0:
	case p.bars != nil:
		if running.bar == nil {
			running.bar = p.addBar(stage, running)
		}
		running.bar.SetTotal(int64(total), false)
		running.bar.SetCurrent(int64(done))
	case time.Since(running.lastLogged) >= lineInterval:
		running.lastLogged = time.Now()
		event := p.Log.Info().Str("stage", stage)
		if p.json {
			event.Int("done", done).Int("total", total)
		}
		event.Msg(running.status(done, total))
	}
}

func (p *Progress) addBar(stage string, running *runningStage) *mpb.Bar {
	name := decor.Name(stage, decor.WCSyncSpaceR)
	status := decor.Any(func(s decor.Statistics) string { return " " + running.status(int(s.Current), int(s.Total)) })
	// A bar that starts without a total does not complete by itself, so its total can grow.
	return p.bars.AddBar(0, mpb.PrependDecorators(name), mpb.AppendDecorators(status))
}

// status returns text such as "25%, 3m0s left".
func (r *runningStage) status(done, total int) string {
	if done == 0 || total == 0 {
		return "0%"
	}
	share := float64(done) / float64(total)
	left := time.Duration(float64(time.Since(r.started)) * (1 - share) / share)
	return fmt.Sprintf("%d%%, %s left", int(100*share), left.Round(time.Second))
}

// Finished implements [pipeline.Observer].
func (p *Progress) Finished(s pipeline.StageReport) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if running := p.stages[s.Name]; running != nil && running.bar != nil {
		running.bar.Abort(true)
	}
	delete(p.stages, s.Name)

	message := string(s.Status)
	if s.Status == pipeline.Ran {
		message = "ran in " + text.Round(s.Seconds, 0.05) + " s"
	}
	if len(s.Reasons) > 0 {
		message += " (" + strings.Join(s.Reasons, "; ") + ")"
	}
	if p.bars == nil && !p.json { // the logger would write the same line by way of JSON, at ten times the cost
		_, _ = io.WriteString(p.out, s.Name+": "+message+"\n") // there is nowhere left to report a failure
		return
	}
	level := zerolog.InfoLevel
	switch {
	case p.bars != nil && s.Status != pipeline.Ran: // the summary is about to repeat it on the same screen
		level = zerolog.DebugLevel
	case s.Status == pipeline.Failed:
		level = zerolog.ErrorLevel
	}
	event := p.Log.WithLevel(level).Str("stage", s.Name)
	if p.json { // as text, the summary gives the status and the warnings
		event.Str("status", string(s.Status)).Float64("seconds", s.Seconds)
		for _, warning := range s.Warnings {
			p.Log.Warn().Str("stage", s.Name).Msg(warning)
		}
	}
	event.Msg(message)
}

// Close waits until the bars have been drawn for the last time.
func (p *Progress) Close() {
	if p.bars != nil {
		p.bars.Wait()
	}
}
