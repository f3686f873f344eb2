// Package args decodes the arguments of a block into the struct that its type declares.
// It also has the types of argument that are more than plain data: files, commands, filters and formulas.
package args

import (
	"reflect"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// An Env is the block whose arguments are decoded.
type Env interface {
	// Dir returns the folder to which the block's paths are relative.
	Dir() string
	// ModuleDir returns the path to Dir from the experiment's folder, or "" if they are the same.
	ModuleDir() string
	// IsModel reports whether the block is a model, whose program runs in Dir itself.
	IsModel() bool
	// Source returns an expression as it is written.
	Source(hcl.Expression) string
	// UseFile is told of each file that an argument names. Its error says why the file cannot be read.
	UseFile(File) error
	// WritesTo reports whether a folder is the run's cache or holds a stage's results.
	WritesTo(folder string) bool
	// Offering lists, in words, the types of block that can stand for an argument of a Go type.
	Offering(reflect.Type) string
}

// An Argument is what is known of one decoded field, besides its Go value.
type Argument struct {
	Field *decl.Field
	// Value has the default in place of null. It is cty.NilVal for an argument that is decoded from its syntax.
	Value cty.Value
	// Text is the argument as it would be written.
	Text string
	// Given says that the block sets the argument to something other than null.
	Given bool
	// Missing says that the value is wrong or not known yet.
	Missing bool
	// Outline says that the argument refers to a block whose result is not there yet.
	Outline bool

	References []*eval.Reference
	Files      []File
	// Pattern is the pattern that Files match, if they were found by one.
	Pattern string
	// Found says how Files were found, where that matters to the result and does not follow from the argument's
	// value: their names, say, or how many a pattern matched. A study, which is keyed by its text, adds it to its key.
	Found []string

	// Mistakes are those in the value, and Diags those in its expression.
	Mistakes []Mistake
	Diags    hcl.Diagnostics
}

// A Mistake is something wrong with an argument, or with a part of one such as ["columns", "arrived"].
type Mistake struct {
	Path    []string
	Message string
}

// Known reports whether the argument has its final value.
func (a *Argument) Known() bool { return !a.Missing && !a.Outline }

// A Decoder is a type of argument with a syntax of its own, such as a time.
type Decoder interface {
	// Decode takes a value that is known and not null.
	Decode(cty.Value) error
	// TypeName describes what Decode accepts, for the help text.
	TypeName() string
}

// A builtIn is a type of argument that this package decodes and keys by code of its own.
type builtIn interface {
	// decode sets the argument from a value that is known and not null.
	decode(s slot, v cty.Value)
	typeName() string
}

// A syntactic argument is decoded from its source, since it has no value of its own.
type syntactic interface {
	decodeSyntax(s slot, source hclsyntax.Expression, scope *hcl.EvalContext)
	// roots lists the names, other than those of blocks, that the argument may refer to.
	roots() []string
	typeName() string
}

// IsBuiltIn reports whether t is a type of argument that names files or tables.
func IsBuiltIn(t reflect.Type) bool { return decl.Implements[builtIn](t) && isOwn(t) }

// IsSyntactic reports whether an argument of type t is decoded from its source, by [DecodeSyntax].
func IsSyntactic(t reflect.Type) bool { return decl.Implements[syntactic](t) }

// isOwn tells this package's types from structs that embed one.
func isOwn(t reflect.Type) bool { return t.PkgPath() == reflect.TypeFor[File]().PkgPath() }

// Roots lists the names, such as row, that an argument of type t may use although they are no blocks.
func Roots(t reflect.Type) []string {
	if argument, ok := reflect.New(t).Interface().(syntactic); ok {
		return argument.roots()
	}
	return nil
}

// TypeName describes, for the help text, a type of argument that is not plain data. For any other it returns "".
func TypeName(t reflect.Type) string {
	switch argument := reflect.New(t).Interface().(type) {
	case Decoder:
		return argument.TypeName()
	case syntactic:
		return argument.typeName()
	case builtIn:
		if isOwn(t) {
			return argument.typeName()
		}
	}
	return ""
}

// GoName returns the name of a Go type as its users know it. They know this package's types from package pipeline.
func GoName(t reflect.Type) string {
	if isOwn(t) {
		return "pipeline." + t.Name()
	}
	return t.String()
}

// Decode sets dst, which is the declared field, from a value. Null stands for the field's default.
func Decode(env Env, field *decl.Field, dst reflect.Value, v cty.Value) *Argument {
	s := newSlot(env, field, dst)
	s.argument.Given = !v.IsNull()
	s.argument.Value = s.decodeField(v)
	s.argument.Text = eval.Show(s.argument.Value)
	return s.argument
}

// DecodeSyntax is [Decode] for a field whose type [IsSyntactic].
func DecodeSyntax(
	env Env, field *decl.Field, dst reflect.Value, source hclsyntax.Expression, scope *hcl.EvalContext,
) *Argument {
	s := newSlot(env, field, dst)
	dst.Addr().Interface().(syntactic).decodeSyntax(s, source, scope)
	return s.argument
}

// A Deferred argument is left for its block's own code to evaluate.
type Deferred struct{}

func (*Deferred) decodeSyntax(slot, hclsyntax.Expression, *hcl.EvalContext) {}
func (*Deferred) roots() []string                                           { return nil }
func (*Deferred) typeName() string                                          { return "expression" }
