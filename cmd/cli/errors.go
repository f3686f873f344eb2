package cli

import (
	"errors"
	"fmt"

	"github.com/plumbsim/plumb/pipeline"
)

// The exit statuses.
const (
	exitOK          = 0
	exitFailed      = 1 // a stage failed, or a file could not be read or written
	exitInvalid     = 2 // the experiment or the command line has a mistake
	exitCheckFailed = 3 // a check was false, or could not be evaluated
	exitHangup      = 129
	exitInterrupted = 130
)

// An exitError ends the command with an exit status. Its cause is nil if the reason has already been printed.
type exitError struct {
	status int
	cause  error
}

func (e exitError) Error() string { return fmt.Sprint(e.cause) }

// withStatus gives an error an exit status. It returns nil for a nil error.
func withStatus(status int, err error) error {
	if err == nil {
		return nil
	}
	return exitError{status: status, cause: err}
}

// exitErrorf is [fmt.Errorf] with an exit status.
func exitErrorf(status int, format string, args ...any) error {
	return withStatus(status, fmt.Errorf(format, args...))
}

// outputError describes a failure to write to standard output. It returns nil for a nil error.
func outputError(err error) error {
	if err == nil {
		return nil
	}
	return exitErrorf(exitFailed, "cannot write the output: %w", err)
}

// pipelineError gives the status exitFailed to an error from the pipeline. It leaves alone an error that already
// has a status, or that lists problems in the experiment.
func pipelineError(err error) error {
	if problemsIn(err) != nil || errors.As(err, new(exitError)) {
		return err
	}
	return withStatus(exitFailed, err)
}

// problemsIn returns the problems that err holds, or nil.
func problemsIn(err error) pipeline.Problems {
	problems, _ := errors.AsType[pipeline.Problems](err)
	return problems
}

// problemsForJSON is like problemsIn, but never returns nil, which JSON would show as null.
func problemsForJSON(err error) pipeline.Problems {
	return append(pipeline.Problems{}, problemsIn(err)...)
}
