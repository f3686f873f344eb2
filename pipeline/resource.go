package pipeline

import (
	"io"

	"github.com/rs/zerolog"
)

// Provide returns something that lasts as long as the run, such as a pool of
// processes. It is opened at the first call with an equal key, is the
// [Context.Value] of that key in every later stage, and is closed at the end.
// Opening must do no work, since a plan does it too.
func (c *Checker) Provide(key any, open func(zerolog.Logger) io.Closer) io.Closer {
	w := c.call.walk
	resource, ok := w.resources.Load(key)
	if !ok {
		resource, _ = w.resources.LoadOrStore(key, open(w.options.Log.With().Str("stage", c.call.node.address()).Logger()))
	}
	return resource.(io.Closer)
}

// Value returns what a block has provided under a key, or else the value in the run's context.
func (c *Context) Value(key any) any {
	if resource, ok := c.walk.resources.Load(key); ok {
		return resource
	}
	return c.Context.Value(key)
}

func (w *walk) closeResources() {
	w.resources.Range(func(_, resource any) bool {
		if err := resource.(io.Closer).Close(); err != nil {
			w.options.Log.Warn().Msg(err.Error())
		}
		return true
	})
}
