package pipeline_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages"
)

type none struct{}

func stage[A, R any](name string) pipeline.Type {
	return pipeline.Stage[A, R]{Name: name, Run: func(*pipeline.Context, *A) (r R, _ error) { return r, nil }}
}

func model[R any](name string) pipeline.Type {
	return pipeline.Model[none, R]{Name: name, Build: func(*pipeline.Checker, *none) (r R) { return r }}
}

// taking and giving return a stage with certain arguments, or with a certain result.
func taking[A any]() pipeline.Type { return stage[A, none]("mine") }
func giving[R any]() pipeline.Type { return stage[none, R]("mine") }

type (
	unfinished       struct{}
	byValue[T any]   struct{ Part T }
	byPointer        struct{}
	hiddenDecoder    struct{ text string }
	textDecoder      struct{ text string }
	tree             struct{ Children []tree }
	recursive        struct{ Inner map[string]recursive }
	unexportedInline struct{ X int }
)

func (unfinished) Inputs() models.Inputs { return nil }
func (unfinished) Responses() []string   { return nil }
func (unfinished) Unit(string) string    { return "" }
func (*byPointer) Inputs() models.Inputs { return nil }
func (*byPointer) Responses() []string   { return nil }
func (*byPointer) Unit(string) string    { return "" }
func (byValue[T]) Inputs() models.Inputs { return nil }
func (byValue[T]) Responses() []string   { return nil }
func (byValue[T]) Unit(string) string    { return "" }

func (byValue[T]) Run(context.Context, models.Batch) (r models.Rows, _ error) { return r, nil }
func (*byPointer) Run(context.Context, models.Batch) (r models.Rows, _ error) { return r, nil }

func (s *hiddenDecoder) Decode(v cty.Value) error {
	s.text = v.GoString()
	return nil
}

func (*hiddenDecoder) TypeName() string { return "hiddenDecoder" }

func (s *textDecoder) Decode(v cty.Value) error {
	s.text = v.GoString()
	return nil
}

func (*textDecoder) TypeName() string              { return "textDecoder" }
func (s textDecoder) MarshalText() ([]byte, error) { return []byte(s.text), nil }

func TestWrongDeclarationsAreRefused(t *testing.T) {
	for want, extra := range map[string]pipeline.Type{
		"types is nil": nil,
		`stage type "fit", the Name is that of another`:   stage[none, none]("fit"),
		`stage type "study", the Name is that of another`: stage[none, none]("study"),
		"the Name must start with a letter":               stage[none, none](""),
		"Run is nil":                                      pipeline.Stage[none, none]{Name: "mine"},
		"Build is nil":                                    pipeline.Model[none, byValue[int]]{Name: "mine"},
		"the arguments are a *pipeline_test.none":         taking[*none](),
		"Run returns a float64":                           giving[float64](),

		"Build returns a *pipeline_test.byPointer":      model[*byPointer]("mine"),
		"Build returns a models.Model":                  model[models.Model]("mine"),
		"Give them value receivers":                     model[byPointer]("mine"),
		"the method Run(context.Context, models.Batch)": model[unfinished]("mine"),
		`as that of "valid" does`:                       model[byValue[tree]]("mine"),
		"Part.text is unexported":                       model[byValue[[]hiddenDecoder]]("mine"),
		"Part holds a func()":                           model[byValue[func()]]("mine"),
		"Part holds a pipeline.File":                    model[byValue[pipeline.File]]("mine"),
		"is unexported, so the cache":                   model[byValue[models.Sampler]]("mine"),

		"unexportedInline is unexported":       giving[struct{ unexportedInline }](),
		"X holds a time.Time, which the cache": giving[struct{ X time.Time }](),
		"X holds a map[int]int, which the":     giving[struct{ X map[int]int }](),
		"X holds a [2]int":                     giving[struct{ X [2]int }](),
		`AB and Ab are both called "ab"`:       giving[struct{ AB, Ab int }](),
		"an experiment cannot read": giving[struct {
			X *float64 `plumb:"x"`
		}](),

		"field x is unexported":              taking[struct{ x int }](),
		"X.text is unexported":               taking[struct{ X hiddenDecoder }](),
		"X holds a uint8, which an argument": taking[struct{ X uint8 }](),
		"X holds a time.Duration":            taking[struct{ X time.Duration }](),
		"Make it a pipeline.Decoder":         taking[struct{ X time.Time }](),
		"Make it a pipeline.Tables":          taking[struct{ X *results.Table }](),
		"must be a whole argument":           taking[struct{ X []pipeline.Filter }](),
		"Inner holds its own type":           taking[recursive](),
		"models.Input, which only another":   taking[struct{ X models.Input }](),
		"models.Model, which only another":   taking[struct{ X models.Model }](),
		"which no type of block gives": taking[struct {
			X tree `plumb:"x,ref"`
		}](),
		"X is inline, and so must be a struct": taking[struct {
			X *none `plumb:",inline"`
		}](),
		`Did you mean "required"`: taking[struct {
			X int `plumb:"x,requird"`
		}](),
		"Write it as an option": taking[struct {
			X int `plumb:"x" required:"true"`
		}](),
		`X is called ""`: taking[struct {
			X int `plumb:",required"`
		}](),
		`Did you mean "default"`: taking[struct {
			X int `dfault:"1"`
		}](),
		`min:"one", which is not a number`: taking[struct {
			X int `min:"one"`
		}](),
		"has max, which is only for": taking[struct {
			X string `max:"1"`
		}](),
		"has oneof, which is only for": taking[struct {
			X int `oneof:"1 2"`
		}](),
		"cannot have a default": taking[struct {
			X int `plumb:"x,required" default:"1"`
		}](),
		"A string needs quotes": taking[struct {
			X string `default:"fast"`
		}](),
		"x must be at least 1, not 0": taking[struct {
			X int `min:"1" default:"0"`
		}](),
		"x must be a whole number": taking[struct {
			X int `default:"1.5"`
		}](),
	} {
		types := append(stages.All(), model[byValue[tree]]("valid"), extra)
		_, err := pipeline.Load(pipeline.Source{Path: t.TempDir()}, types)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got: %v", want, err)
		}
	}
}

func TestValidDeclarationsAreAccepted(t *testing.T) {
	type args struct {
		Fit    *models.Input           `plumb:"fit,ref" json:"fit" yaml:"fit" xml:"fit" toml:"fit" db:"fit" csv:"fit" hcl:"fit"`
		Models map[string]models.Model `plumb:"models,ref"`
		Word   textDecoder             `default:"\"a\""`
		Path   pipeline.File           `default:"\"data.csv\""`
		Where  pipeline.Filter
		Nested []struct {
			Levels []float64 `above:"0" default:"[0.9, 0.95]"`
		}
	}
	type result struct {
		Rows  int            `plumb:"rows"`
		Table *results.Table `plumb:"rows"`
		Model models.Model
		Tree  *tree
		Bytes []byte
		_     int `plumb:"-"`
	}
	types := append(stages.All(), stage[args, result]("mine"), model[byValue[models.Input]]("yours"))
	if err := pipeline.CheckTypes(types); err != nil {
		t.Error(err)
	}
}
