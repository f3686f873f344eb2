package pipeline

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/pipeline/internal/digest"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
)

// A Checker takes the mistakes that a type finds in its arguments. It is used
// first when the experiment is loaded, where an argument may be wrong or not
// yet known and is then zero or an outline, and again when all are known.
type Checker struct {
	call *call
}

// Known reports whether the named arguments have their final values. Without
// names, it reports whether all do and no mistake has been found.
func (c *Checker) Known(arguments ...string) bool {
	if len(arguments) == 0 {
		return c.call.isComplete()
	}
	return !slices.ContainsFunc(arguments, func(name string) bool { return !c.call.argument(name).Known() })
}

// Given reports whether the block sets an argument to something other than null.
func (c *Checker) Given(argument string) bool { return c.call.argument(argument).Given }

// Errorf reports a mistake in an argument, in a part of one such as
// "columns.arrived", or in the whole block if argument is "". It ignores a mistake in
// an argument that is already wrong or has no value yet.
func (c *Checker) Errorf(argument, format string, args ...any) {
	path := strings.FieldsFunc(argument, func(r rune) bool { return r == '.' })
	if len(path) == 0 || !c.call.argument(path[0]).Missing {
		c.call.report(path, fmt.Sprintf(format, args...))
	}
}

// DependOn puts into a stage's cache key a value that its result depends on and that no argument holds, such as
// an environment variable. Only the value's digest is stored. The name is for the reason "NAME changed".
func (c *Checker) DependOn(name, value string) {
	part := recipe.Part{Name: name, Digest: digest.Of([]byte(value)), Text: name, Named: true}
	c.call.dependencies = append(c.call.dependencies, part)
}

// Provide returns something that lasts as long as the run, such as a pool of
// processes. It is opened at the first call with an equal key, is the
// [Context.Value] of that key in every later stage, and is closed at the end.
// Opening must do no work, since a plan does it too.
func (c *Checker) Provide(key any, open func(zerolog.Logger) io.Closer) io.Closer {
	w := c.call.walk
	resource, _ := w.resources.Get(key, func() io.Closer {
		return open(w.options.Log.With().Str("stage", c.call.node.String()).Logger())
	})
	return resource
}
