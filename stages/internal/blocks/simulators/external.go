package simulators

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"github.com/zclconf/go-cty/cty"
	ctyjson "github.com/zclconf/go-cty/cty/json"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/external"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// External is the external model.
var External = pipeline.Model[externalArgs, external.Model]{
	Name:    "external",
	Help:    "A simulator of your own, in any language. plumb runs it as a pool of workers.",
	Version: 1,
	Build:   buildExternal,
}

type externalArgs struct {
	Command   pipeline.Command        `plumb:"command,required" help:"The program and its arguments, run in the experiment's directory and without a shell. Editing a file that it names reruns the model."`
	Sources   pipeline.Files          `plumb:"sources" help:"Any other files that it depends on."`
	Inputs    map[string]models.Input `plumb:"inputs,ref" help:"The inputs, by the names that the worker knows them by."`
	Settings  settings                `plumb:"settings" help:"Passed to the worker as they are."`
	Responses []string                `plumb:"responses" help:"The responses to keep, in order. By default all that it gives, whose names cannot be checked until it has run."`
	Units     map[string]string       `plumb:"units" oneof:"ms s m h d" help:"The unit of each response that is a time."`
	Timeout   timearg.Timeout         `plumb:"timeout" help:"The longest that one replication may take, with the worker's start. By default there is no limit."`
	Length    int                     `plumb:"length" min:"1" max:"10000000" help:"Makes each replication a series, of this many observations after the warm-up. Their mean is the response series_mean."`
	Warmup    int                     `plumb:"warmup" min:"0" max:"10000000" help:"With length: the observations that are discarded."`
	Counted   bool                    `plumb:"counted" help:"With length: whether a state is a count, so that a drawn start is rounded down, but not below 0."`
	Periods   int                     `plumb:"periods,omitzero" min:"1" max:"10000" help:"With replayed arrivals: how many successive days of the log, or weeks, each replication is given. By default 1."`
	Start     startArgs               `plumb:",inline"`
}

// settings are an argument that is any object, as JSON.
type settings struct{ JSON string }

func (*settings) TypeName() string { return "object" }

func (s *settings) Decode(v cty.Value) error {
	if !v.Type().IsObjectType() && !v.Type().IsMapType() {
		return errors.New("write an object, such as { servers = 9 }")
	}
	// A number that HCL has worked out has 150 digits, and the worker is to get the nearest double.
	v, err := cty.Transform(v, func(_ cty.Path, v cty.Value) (cty.Value, error) {
		switch {
		case v.Type().IsCapsuleType():
			return v, errors.New("a setting cannot be a whole block; name one of its values, or put it in inputs")
		case v.IsNull() && v.Type() == cty.DynamicPseudoType:
			return cty.NullVal(cty.String), nil
		case v.IsNull() || v.Type() != cty.Number:
			return v, nil
		case v.AsBigFloat().IsInf():
			return v, errors.New("JSON has no infinite number; use null or text")
		}
		x, _ := v.AsBigFloat().Float64()
		return cty.NumberFloatVal(x), nil
	})
	if err != nil {
		return err
	}
	data, err := ctyjson.Marshal(v, v.Type())
	s.JSON = string(data)
	return err
}

func buildExternal(c *pipeline.Checker, a *externalArgs) external.Model {
	m := external.Model{Settings: a.Settings.JSON, Out: a.Responses, Units: a.Units, Warmup: a.Warmup, Length: a.Length, Counted: a.Counted}
	for _, name := range slices.Sorted(maps.Keys(a.Inputs)) {
		m.In = append(m.In, models.NamedInput{Name: name, Input: a.Inputs[name]})
		inputcheck.RefuseProfile(c, "inputs."+name, a.Inputs[name])
	}
	m.Periods = a.Periods
	if c.Given("periods") && c.Known("inputs") && !inputcheck.AnyReplayed(m.In) {
		c.Errorf("periods", "periods is for replayed arrivals, and no input is. Anything else that the worker needs goes in settings")
	}
	inputcheck.CommonUnit(c, m.In, func(name string) string { return "inputs." + name })
	if start := a.Start.build(c, 0, a.Counted); c.Given("start") || c.Given("start_from") {
		m.Start = &start
	}
	for _, name := range []string{"warmup", "counted", "start", "start_from"} {
		if c.Given(name) && !c.Given("length") {
			c.Errorf(name, "%s is for a series, and needs length. Anything else that the worker needs goes in settings", name)
		}
	}
	names := m.Responses()
	if distinct := slices.Compact(slices.Sorted(slices.Values(names))); !c.Known("responses") {
		m.Out, names = nil, nil
	} else if c.Given("responses") && len(names) == 0 || len(distinct) < len(names) || slices.Contains(names, tabulate.ReplicationColumn) || slices.Contains(names, "") {
		c.Errorf("responses", "responses must name at least one response, each once, and none that plumb adds: %s or %s", tabulate.ReplicationColumn, external.SeriesMean)
	}
	for _, name := range slices.Sorted(maps.Keys(a.Units)) {
		if names != nil && !slices.Contains(names, name) {
			c.Errorf("units."+name, "The model has no response %q.%s", name, text.Choices(name, "responses", names))
		}
	}
	files := slices.AppendSeq(slices.Clone(a.Sources), maps.Values(a.Command.Files))
	if slices.ContainsFunc(files, func(f pipeline.File) bool { return f.Path() == "" }) {
		c.Errorf("", "A worker runs in the experiment's directory, and cannot use a file that a stage has made. Pass what it needs in settings or inputs")
	}
	if c.Known() {
		m.Program = providePool(c, a, files)
	}
	return m
}

// providePool gives the run a pool for the program, and returns the key under which a model finds it.
// A stored model so holds no path, and works wherever its experiment has moved to.
func providePool(c *pipeline.Checker, a *externalArgs, files []pipeline.File) external.Program {
	command, _ := a.Command.MarshalText() // neither can fail
	sources, _ := a.Sources.MarshalText()
	program := external.Program(fmt.Sprintf("%x", sha256.Sum256(append(command, sources...))))
	c.Provide(program, func(log zerolog.Logger) io.Closer {
		return &external.Pool{Command: a.Command.Words, Dir: a.Command.Dir, Log: chatterLog(log), Verify: watch(files)}
	}).(*external.Pool).Allow(a.Timeout.Duration())
	return program
}

// watch returns a function that fails if one of the files has changed. It reads one
// again only if its size or time has, or if that time is too recent to rule out a write.
func watch(files []pipeline.File) func() error {
	const tick = 2 * time.Second // of the coarsest file system
	checked := make([]atomic.Pointer[os.FileInfo], len(files))
	return func() error {
		for i, f := range files {
			start := time.Now()
			now, err := os.Stat(f.Path())
			if was := checked[i].Load(); err == nil && was != nil && (*was).Size() == now.Size() && (*was).ModTime().Equal(now.ModTime()) {
				continue
			}
			if err != nil || f.Changed() {
				return fmt.Errorf("%s changed during the run; run again", f.Name())
			}
			if start.Sub(now.ModTime()) > tick {
				checked[i].Store(&now)
			}
		}
		return nil
	}
}

// chatterLog shows the first lines that workers print, and the rest only on request.
func chatterLog(log zerolog.Logger) func(line []byte, notice bool) {
	const shown = 10
	var lines atomic.Int64
	return func(line []byte, notice bool) {
		if notice {
			log.Warn().Msg(string(line))
		} else if n := lines.Add(1); n <= shown || log.GetLevel() <= zerolog.DebugLevel {
			log.Info().Msg(text.Printable(string(line)))
		} else if n == shown+1 {
			log.Info().Msg("(--verbose shows the rest of what it prints)")
		}
	}
}
