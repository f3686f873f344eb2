// Package addr names the blocks of an experiment: in messages, on the command line and on disk.
package addr

import (
	"fmt"
	"strings"
	"unicode"
)

// A Kind is a sort of thing that an experiment can hold.
type Kind string

// The kinds with which a reference can begin.
const (
	Variable Kind = "var"
	Local    Kind = "local"
	Input    Kind = "input"
	Model    Kind = "model"
	Stage    Kind = "stage"
	Study    Kind = "study"
	Module   Kind = "module"
)

// The other kinds.
const (
	Check  Kind = "check"
	Output Kind = "output"
	Seed   Kind = "seed"
	// Record is the record argument of a study.
	Record Kind = "record"
	// Each is the key and the value of one instance of a block with for_each.
	Each Kind = "each"
	// Argument is what a module block passes to one of the module's variables, or a block's whole for_each.
	Argument Kind = "argument"
)

// Referable lists the kinds with which a reference can begin.
var Referable = []Kind{Variable, Local, Input, Model, Stage, Study, Module}

// IsStep reports whether blocks of this kind have a result that is cached and published.
func (k Kind) IsStep() bool { return k == Stage || k == Study }

// An Address identifies a block, or one instance of a block with for_each.
// The address of a block inside a study is relative to the study.
type Address struct {
	// Parent is the module instance that holds the block, or nil. For the kind Each it is the instance itself.
	Parent *Address
	Kind   Kind
	// Name is empty for the kinds Seed, Record and Each.
	Name string
	// Key tells the instances of a block apart. It counts only if HasKey is set, since a key may be empty.
	Key    string
	HasKey bool
}

// WithKey returns the address of one instance of the block.
func (a Address) WithKey(key string) Address {
	a.Key = key
	a.HasKey = true
	return a
}

// IsPlain reports whether the address is that of a block without for_each, outside any module.
func (a Address) IsPlain() bool { return a.Parent == nil && !a.HasKey }

// String returns the address in full: stage.base, or module.site["north"].stage.base["busy"].
func (a Address) String() string {
	own := string(a.Kind)
	if a.Name != "" {
		own += "." + a.Name + a.index()
	}
	if a.Parent == nil {
		return own
	}
	return a.Parent.String() + "." + own
}

// Short returns the address without its kinds: base, or site["north"].base["busy"].
// This is a stage's name in reports. Its random numbers derive from it, so the form must never change.
func (a Address) Short() string {
	if a.Parent == nil {
		return a.Name + a.index()
	}
	return a.Parent.Short() + "." + a.Name + a.index()
}

// index returns the key in brackets and quotes, as HCL reads it, or "" if there is no key.
func (a Address) index() string {
	if !a.HasKey {
		return ""
	}
	var quoted strings.Builder
	for _, r := range a.Key {
		switch {
		case r == '"' || r == '\\':
			quoted.WriteString(`\` + string(r))
		case unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp) && r <= 0xFFFF: // a terminal would obey it
			fmt.Fprintf(&quoted, `\u%04x`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	return `["` + quoted.String() + `"]`
}

// steps returns the module instances that lead to the block, outermost first, and then the block.
func (a Address) steps() []Address {
	if a.Parent == nil {
		return []Address{a}
	}
	return append(a.Parent.steps(), a)
}
