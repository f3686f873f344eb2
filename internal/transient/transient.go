// Package transient marks errors that say nothing about the work that met them, such as a full disk or a worker
// that was killed. A study stops at such an error, and does not store it as the failure of a repeat.
package transient

import "errors"

// Mark returns err as a transient error.
func Mark(err error) error { return marked{err} }

type marked struct{ error }

func (marked) Transient() bool { return true }
func (m marked) Unwrap() error { return m.error }

// Is reports whether err, or an error that it wraps, has a method Transient that returns true.
func Is(err error) bool {
	var candidate interface{ Transient() bool }
	return errors.As(err, &candidate) && candidate.Transient()
}
