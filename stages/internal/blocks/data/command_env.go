package data

import (
	"errors"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/gocty"

	"github.com/plumbsim/plumb/pipeline"
)

// An environment is the argument that sets a program's environment variables.
type environment struct {
	Values map[string]string
	// Unwatched has the paths among the values that the cache key leaves out, as the program seems to write them.
	Unwatched []string `plumb:"-"`
}

func (*environment) TypeName() string { return "map of string" }

func (e *environment) Decode(v cty.Value) error {
	v, err := convert.Convert(v, cty.Map(cty.String))
	if err != nil || gocty.FromCtyValue(v, &e.Values) != nil {
		return errors.New("give each variable text, a number or a boolean, as in { OMP_NUM_THREADS = 1 }")
	}
	return nil
}

// SetMentioned has the files that the values name put into the cache key.
func (e *environment) SetMentioned(_ pipeline.Files, unwatched []string) { e.Unwatched = unwatched }
