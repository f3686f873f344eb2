package simulators

import (
	"errors"
	"maps"
	"slices"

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
	Version: 2,
	Build:   buildExternal,
}

type externalArgs struct {
	Command   pipeline.Command        `plumb:"command,required" help:"The program and its arguments, which are run without a shell, in the directory of the file that declares the model. Editing a file that the command names reruns the model."`
	Sources   pipeline.Files          `plumb:"sources" help:"Any other files that the program depends on. Editing one reruns the model."`
	Inputs    map[string]models.Input `plumb:"inputs,ref" takes:"map of distributions or arrival processes" help:"The model's inputs, under the names that the program knows them by."`
	Settings  settings                `plumb:"settings" help:"An object of your own settings, which is passed to the program unchanged."`
	Responses []string                `plumb:"responses" help:"The names of the responses to keep, in order. By default all that the program gives are kept, and their names cannot be checked until it has run."`
	Units     map[string]string       `plumb:"units" oneof:"ms s m h d" help:"The unit of each response that is a time, by the name of the response."`
	Timeout   timearg.Timeout         `plumb:"timeout" help:"The longest that one replication may take, including the time to start the program. By default there is no limit."`
	Length    int                     `plumb:"length" min:"1" max:"10000000" help:"Makes each replication a series with this many observations after the warm-up. The mean of those observations is the response series_mean."`
	Warmup    int                     `plumb:"warmup" min:"0" max:"10000000" help:"The number of observations to discard at the start of the series. It needs length."`
	Counted   bool                    `plumb:"counted" help:"Whether the state of the series is a count, so that a drawn start is rounded down, but not below 0. It needs length."`
	Periods   int                     `plumb:"periods,omitzero" min:"1" max:"10000" help:"The number of successive days (or weeks) of replayed arrivals that each replication is given. By default 1."`
	Start     startArgs               `plumb:",inline"`
}

// settings is an argument that takes any object, and keeps it as JSON.
type settings struct {
	JSON string
	// Files has the names and digests of the files that settings name.
	Files string `plumb:"files,omitzero"`
	// Unwatched has the paths of any others, which the program seems to write.
	Unwatched []string `plumb:"-"`
}

func (s *settings) SetMentioned(watched pipeline.Files, unwatched []string) {
	files, _ := watched.MarshalText() // cannot fail
	s.Files, s.Unwatched = string(files), unwatched
}

func (*settings) TypeName() string { return "object" }

func (s *settings) Decode(v cty.Value) error {
	if !v.Type().IsObjectType() && !v.Type().IsMapType() {
		return errors.New("write an object, such as { servers = 9 }")
	}
	v, err := cty.Transform(v, prepareForJSON)
	if err != nil {
		return err
	}
	data, err := ctyjson.Marshal(v, v.Type())
	s.JSON = string(data)
	return err
}

// prepareForJSON converts one value in the settings to a value that JSON can hold, or refuses it.
func prepareForJSON(_ cty.Path, v cty.Value) (cty.Value, error) {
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
	// A number that HCL has computed has 150 digits. The worker gets the nearest double.
	x, _ := v.AsBigFloat().Float64()
	return cty.NumberFloatVal(x), nil
}

func buildExternal(c *pipeline.Checker, a *externalArgs) external.Model {
	m := external.Model{
		In:       sortedInputs(a.Inputs),
		Out:      a.Responses,
		Settings: a.Settings.JSON,
		Units:    a.Units,
		Warmup:   a.Warmup,
		Length:   a.Length,
		Counted:  a.Counted,
		Periods:  a.Periods,
	}
	checkExternalInputs(c, m.In)
	start := a.Start.build(c, 0, a.Counted)
	if c.Given("start") || c.Given("start_from") {
		m.Start = &start
	}
	for _, name := range []string{"warmup", "counted", "start", "start_from"} {
		if c.Given(name) && !c.Given("length") {
			c.Errorf(name, "%s is for a series, and needs length. %s", name, useSettings)
		}
	}
	if c.Known("responses") {
		checkExternalResponses(c, m)
	} else {
		m.Out = nil
	}
	files := slices.AppendSeq(slices.Clone(a.Sources), maps.Values(a.Command.Files))
	madeByStage := func(f pipeline.File) bool { return f.Path() == "" }
	if slices.ContainsFunc(files, madeByStage) {
		c.Errorf("", "A worker runs in the directory of the file that declares its model, "+
			"and cannot use a file that a stage has made. Pass what it needs in settings or inputs")
	}
	if c.Known() {
		m.Program = providePool(c, a, files)
	}
	return m
}

const useSettings = "Anything else that the worker needs goes in settings"

func checkExternalInputs(c *pipeline.Checker, inputs models.Inputs) {
	for _, input := range inputs {
		inputcheck.RefuseProfile(c, "inputs."+input.Name, input.Input)
	}
	if c.Given("periods") && c.Known("inputs") && !inputcheck.AnyReplayed(inputs) {
		c.Errorf("periods", "periods is for replayed arrivals, and no input is. %s", useSettings)
	}
	inputcheck.CommonUnit(c, inputs, func(name string) string { return "inputs." + name })
}

// checkExternalResponses checks the names in the arguments responses and units.
func checkExternalResponses(c *pipeline.Checker, m external.Model) {
	names := m.Responses()
	distinct := slices.Compact(slices.Sorted(slices.Values(names)))
	empty := c.Given("responses") && len(names) == 0
	badName := slices.Contains(names, tabulate.ReplicationColumn) || slices.Contains(names, "")
	if empty || len(distinct) < len(names) || badName {
		c.Errorf("responses", "responses must name at least one response, each once, "+
			"and none that plumb adds: %s or %s", tabulate.ReplicationColumn, external.SeriesMean)
	}
	for _, name := range slices.Sorted(maps.Keys(m.Units)) {
		if names != nil && !slices.Contains(names, name) {
			c.Errorf("units."+name, "The model has no response %q.%s", name, text.Choices(name, "responses", names))
		}
	}
}
