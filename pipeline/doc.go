// Package pipeline turns an experiment in HCL into a graph, and runs the part
// of it that is out of date. It knows no stage type and no model: they are
// handed to [Load] as values of [Stage], [Model] and [Input].
//
// # Declaring a type
//
// A type declares its arguments and its results once, as two structs.
// Decoding, validation, the cache key and the help text all follow from the
// tags on their fields:
//
//	plumb:"name,option,..."  the name in HCL
//	help:"..."               one line for "plumb help"
//	default:"..."            an HCL expression, for an argument that is absent or null
//	min, max, above, below   bounds on numbers; the last two are strict
//	oneof:"a b c"            the strings allowed
//	takes:"a distribution"   what help says that a ref takes, in place of a list of types
//
// The options are:
//
//	required  the argument has no default
//	ref       the argument refers to a block, whose result either has the
//	          argument's type or has a field of that type
//	hidden    the result is stored and can be referred to, but is no attribute
//	inline    the fields of this struct count as those of the outer one
//	omitzero  the field is left out of the cache and its keys while it is zero or
//	          empty, so adding it to a released type keeps stored results current
//
// An argument is a bool, an int, a float64, a string, a [File], a [Glob], [Files], a
// [Command], [Tables], a [Filter], [RowExpressions] or a [Decoder], or a pointer, slice, map or
// struct of these.
//
// A result is plain data, and never changes once returned. Its *results.Table fields
// become Parquet files, and NaN becomes null. A field without a tag is hidden, and is stored under
// its Go name. An unexported field is refused, since the cache would lose it, unless it has the tag plumb:"-".
//
// An error of a stage inside a study counts as the failure of one repeat, and is
// stored. One that has a method Transient() bool, which returns true, stops the study instead.
//
// # Outlines
//
// To find mistakes before any work starts, every block is first evaluated with
// an outline in place of each stage's result. An outline is the result with
// only its shape filled in, such as the keys of its maps and the model that it
// will hold. In HCL its values are unknown, and a nil map may have any keys.
//
// # The code
//
// This package is the public face and the walk over the graph. The language, the storage and
// the execution of work are in its internal packages, which docs/architecture.md lists.
package pipeline
