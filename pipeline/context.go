package pipeline

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Context is what a running stage may use besides its arguments. It ends
// when the run is interrupted.
type Context struct {
	context.Context
	walk   *walk
	call   *call
	notes  notes
	repeat *repeatAddress // inside a study
}

type repeatAddress struct {
	settings string // the digest of the case
	number   int
}

// Repeated reports whether the stage is one repeat of many in a study. It
// should then do its work plainly, since the study spreads and stores it.
func (c *Context) Repeated() bool { return c.repeat != nil }

// Repeat returns the number of that repeat, from 0, or 0 outside a study.
func (c *Context) Repeat() int {
	if c.repeat == nil {
		return 0
	}
	return c.repeat.number
}

// Findf states what the stage found, in one sentence for people.
func (c *Context) Findf(format string, args ...any) {
	c.notes.Finding = text.Sentence(fmt.Sprintf(format, args...))
}

// Concludef states an answer to the experiment's question, for a reader who
// skips the rest. A run ends with it. Few stages have one.
func (c *Context) Concludef(format string, args ...any) {
	c.notes.Conclusion = text.Sentence(fmt.Sprintf(format, args...))
}

// Warnf says why the result should not be trusted, and what to do. kind is a
// short name for that sort of warning. A cached result repeats its warnings.
func (c *Context) Warnf(kind, format string, args ...any) {
	if w := (warning{kind, text.Sentence(fmt.Sprintf(format, args...))}); !slices.Contains(c.notes.Warnings, w) {
		c.notes.Warnings = append(c.notes.Warnings, w)
	}
}

// ShowAsClock says that the named columns of the stage's tables hold times of a day or of a week,
// which a report then writes as a clock shows them. The scale is [results.Day] or [results.Week].
func (c *Context) ShowAsClock(scale results.Scale, columns ...string) {
	if c.notes.Clocks == nil {
		c.notes.Clocks = map[string]results.Scale{}
	}
	for _, column := range columns {
		c.notes.Clocks[column] = scale
	}
}

// Logf tells of how the work went. Unlike a finding, this is not part of the result.
func (c *Context) Logf(format string, args ...any) {
	c.walk.options.Log.Info().Str("stage", c.call.node.name).Msgf(format, args...)
}

// Errorf returns an error that is shown at an argument, or at a part of one
// such as "columns.arrived".
func (c *Context) Errorf(argument, format string, args ...any) error {
	return argumentError{argument, fmt.Errorf(format, args...)}
}

type argumentError struct {
	argument string
	error
}

func (e argumentError) Unwrap() error { return e.error }

// Origin names, for use in errors, the file or the pattern behind the block that
// an argument refers to, or else that block.
func (c *Context) Origin(argument string) string {
	a := c.call.argument(argument)
	if len(a.references) == 1 {
		source := a.references[0].call.reader()
		if files := source.files(); len(files) == 1 {
			return files[0].Name()
		}
		for _, inner := range source.arguments {
			if inner.pattern != "" {
				return shortPath(inner.pattern)
			}
		}
	}
	return a.text
}

// Origins names, for use in errors, each file behind the blocks that an argument refers to.
func (c *Context) Origins(argument string) (names []string) {
	for _, r := range c.call.argument(argument).references {
		for _, file := range r.call.reader().files() {
			names = append(names, file.Name())
		}
	}
	return names
}

// reader returns the stage that read the files behind a stage's data: the stage
// itself, or else the one that its argument data leads back to.
func (c *call) reader() *call {
	for _, a := range c.arguments {
		if a.field.Name == "data" && len(a.references) == 1 {
			return a.references[0].call.reader()
		}
	}
	return c
}

// Stream returns the address under which the stage draws its random numbers.
// Its type must be declared as Random, which puts the address into its key.
func (c *Context) Stream() uint64 {
	if !c.call.node.def.random {
		panic("a stage that is not declared as Random asked for a stream")
	}
	return c.walk.stream(c.call, c.repeat)
}

// Progress reports that done of total units of work are finished. Any
// goroutine may call it.
func (c *Context) Progress(done, total int) {
	if observer := c.walk.options.Observer; observer != nil && c.repeat == nil {
		observer.Progress(c.call.node.name, done, total)
	}
}

func (c *Context) threads() int { return c.walk.options.Threads }

// idle lends the stage's thread to others while it waits.
func (c *Context) idle(wait func()) {
	c.walk.release()
	defer func() { c.walk.threads <- struct{}{} }()
	wait()
}

func (c *Context) sleep(d time.Duration) error {
	c.idle(func() {
		select {
		case <-c.Done():
		case <-time.After(d):
		}
	})
	return c.Err()
}

// spread calls step over and over, on the stage's own thread and on any that
// are idle, until a call returns false or the run is interrupted. It returns
// when all calls have. A thread goes back to the pool after each step, so
// steps should be short.
func (c *Context) spread(step func() (more bool)) {
	ctx, stop := context.WithCancel(c)
	var fault atomic.Pointer[any]
	guarded := func() {
		defer func() {
			if r := recover(); r != nil {
				fault.Store(&r)
				stop()
			}
		}()
		if !step() {
			stop()
		}
	}
	var helpers sync.WaitGroup
	for range c.threads() - 1 {
		helpers.Go(func() {
			for c.walk.acquire(ctx) {
				guarded()
				c.walk.release()
			}
		})
	}
	for ctx.Err() == nil {
		guarded()
	}
	helpers.Wait()
	if r := fault.Load(); r != nil {
		panic(*r) // on the stage's goroutine, where it becomes the stage's failure
	}
}
