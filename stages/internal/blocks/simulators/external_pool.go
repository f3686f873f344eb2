package simulators

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models/external"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// providePool gives the run a pool of workers for the program, and returns the key under which a model finds the pool.
// A stored model therefore holds no path, and still works after its experiment has moved.
func providePool(c *pipeline.Checker, a *externalArgs, files []pipeline.File) external.Program {
	command, _ := a.Command.MarshalText() // neither call can fail
	sources, _ := a.Sources.MarshalText()
	sources = append(sources, a.Settings.Files...)
	program := external.Program(fmt.Sprintf("%x", sha256.Sum256(append(command, sources...))))
	newPool := func(log zerolog.Logger) io.Closer {
		unwatched := slices.Concat(a.Command.Unwatched, a.Settings.Unwatched)
		for _, warning := range wording.Unwatched(unwatched, files, "model") {
			log.Warn().Msg(warning)
		}
		return &external.Pool{
			Command: a.Command.Words,
			Dir:     a.Command.Dir,
			Log:     workerLogger(log),
			Verify:  verifyUnchanged(files),
		}
	}
	pool := c.Provide(program, newPool).(*external.Pool)
	const noLimit = math.MaxInt64 // the longest timeout, which another block with this program must not shorten
	pool.Allow(cmp.Or(a.Timeout.Duration(), noLimit))
	return program
}

// verifyUnchanged returns a function that fails if one of the files has changed. That function reads a file
// again only if its size or modification time has changed, or if that time is too recent to rule out a write.
func verifyUnchanged(files []pipeline.File) func() error {
	const timeResolution = 2 * time.Second // on the coarsest file system
	verified := make([]atomic.Pointer[os.FileInfo], len(files))
	return func() error {
		for i, f := range files {
			start := time.Now()
			info, err := os.Stat(f.Path())
			before := verified[i].Load()
			if err == nil && before != nil && sameSizeAndTime(*before, info) {
				continue
			}
			if err != nil || f.Changed() {
				return fmt.Errorf("%s changed during the run; run again", f.Name())
			}
			if start.Sub(info.ModTime()) > timeResolution {
				verified[i].Store(&info)
			}
		}
		return nil
	}
}

func sameSizeAndTime(a, b os.FileInfo) bool {
	return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// workerLogger returns a function that logs every notice and the first lines that workers print.
// It logs their later lines only with --verbose.
func workerLogger(log zerolog.Logger) func(line []byte, notice bool) {
	const linesShown = 10
	var lines atomic.Int64
	return func(line []byte, notice bool) {
		if notice {
			log.Warn().Msg(string(line))
			return
		}
		n := lines.Add(1)
		if n <= linesShown || log.GetLevel() <= zerolog.DebugLevel {
			log.Info().Msg(text.Printable(string(line)))
		} else if n == linesShown+1 {
			log.Info().Msg("(--verbose shows the rest of what it prints)")
		}
	}
}
