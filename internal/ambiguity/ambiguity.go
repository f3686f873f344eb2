// Package ambiguity has the error by which a stage says that it needs an argument to choose how to read its data.
// A program can then try the possible values without parsing the message.
package ambiguity

// An Error marks a failure that setting one argument of the stage may resolve.
type Error struct {
	// Err has the message, which says the same for people.
	Err      error
	Argument string
	// Values has the values that fit the data, as HCL. It is nil if the stage cannot list them.
	Values []string
}

func (e *Error) Error() string { return e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }
