package expr

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/plumbsim/plumb/internal/clock"
)

// A Type is what a compiled expression yields, worded for messages.
type Type string

// The types. Time stamps and durations are minutes.
const (
	Truth     Type = "true or false"
	Numeric   Type = "a number"
	Duration  Type = "a duration"
	Timestamp Type = "a time stamp"
	Text      Type = "text"
	nullType  Type = "null"
)

// A Value is a compiled expression, as a function of a row's index.
type Value struct {
	Type Type
	// Text evaluates a value of type Text, with "" for null. Number evaluates all other
	// types, with 1 for true, 0 for false and NaN for null.
	Number func(row int) float64
	Text   func(row int) string
	// Offset evaluates a time stamp's offset from UTC in minutes, with NaN for none. It may be nil.
	Offset func(row int) float64
	// Label names the value in messages.
	Label string

	literal bool
}

// A Scope resolves the names in an expression.
type Scope func(name string) (Value, error)

// Compile checks the types in an expression and turns it into closures.
//
// Null equals only null. Any other operation on null gives null, except that
// false && null is false and true || null is true.
func Compile(n Node, scope Scope) (Value, error) {
	switch n.Op {
	case Name:
		return scope(n.Text)
	case Null:
		return constant(nullType, math.NaN()), nil
	case Bool:
		return constant(Truth, n.Number), nil
	case Number:
		return constant(Numeric, n.Number), nil
	case String:
		text := func(int) string { return n.Text }
		return Value{Type: Text, Text: text, Label: strconv.Quote(n.Text), literal: true}, nil
	case "contains":
		return compileContains(n, scope)
	}
	operation, ok := operations[n.Op]
	if !ok {
		return Value{}, errors.New("a list can stand only in contains(list, value)")
	}
	if operation.arity > 0 && len(n.Args) != operation.arity || len(n.Args) == 0 {
		return Value{}, fmt.Errorf("%s cannot take %d arguments here", n.Op, len(n.Args))
	}
	args := make([]Value, len(n.Args))
	for i, arg := range n.Args {
		var err error
		if args[i], err = Compile(arg, scope); err != nil {
			return Value{}, err
		}
	}
	return compileWithOffsets(n.Op, args)
}

// compileContains treats contains([a, b], x) as x == a || x == b, but evaluates x once,
// or the work would multiply where x holds another call of contains.
func compileContains(n Node, scope Scope) (Value, error) {
	if len(n.Args) != 2 || n.Args[0].Op != List {
		return Value{}, errors.New("contains takes a list and then a value; for text within text, use strcontains")
	}
	x, err := Compile(n.Args[1], scope)
	if err != nil {
		return Value{}, err
	}
	pairs := make([][2]Value, len(n.Args[0].Args))
	for i, node := range n.Args[0].Args {
		item, err := Compile(node, scope)
		if err == nil {
			pairs[i][0], pairs[i][1], err = unify(x, item)
		}
		if err != nil {
			return Value{}, err
		}
	}
	if x.literal || x.Type == nullType { // x takes the type of each item, and is cheap to evaluate
		return predicate(func(row int) bool {
			return slices.ContainsFunc(pairs, func(p [2]Value) bool { return equal(&p[0], &p[1], row) })
		}), nil
	}
	if x.Type == Text {
		return predicate(func(row int) bool {
			text := x.Text(row)
			return slices.ContainsFunc(pairs, func(p [2]Value) bool { return p[1].Text(row) == text })
		}), nil
	}
	return predicate(func(row int) bool {
		number := x.Number(row)
		return slices.ContainsFunc(pairs, func(p [2]Value) bool { return equalOrBothNull(p[1].Number(row), number) })
	}), nil
}

func predicate(holds func(row int) bool) Value {
	return Value{Type: Truth, Number: func(row int) float64 { return fromBool(holds(row)) }}
}

func constant(t Type, x float64) Value {
	return Value{Type: t, Number: func(int) float64 { return x }, Label: fmt.Sprint(x), literal: true}
}

// unify converts a literal to the type of the other value, so that a column of
// time stamps can be compared with "2026-03-01", or durations with "90s".
func unify(a, b Value) (Value, Value, error) {
	a, err := convertLiteral(a, b.Type)
	if err == nil {
		b, err = convertLiteral(b, a.Type)
	}
	compatible := a.Type == b.Type || a.isQuantity() && b.isQuantity()
	if err == nil && !compatible {
		err = fmt.Errorf("%s is %s and %s is %s, so they do not go together", a.name(), a.Type, b.name(), b.Type)
	}
	return a, b, err
}

// convertLiteral gives null or a quoted literal the type to, where it can. It returns any other value unchanged.
func convertLiteral(v Value, to Type) (Value, error) {
	switch {
	case v.Type == nullType && to == Text:
		return Value{Type: Text, Text: func(int) string { return "" }}, nil
	case v.Type == nullType:
		return constant(to, math.NaN()), nil
	case v.literal && v.Type == Text && to == Duration:
		minutes, err := clock.ParseDuration(v.Text(0))
		return constant(to, minutes), err
	case v.literal && v.Type == Text && to == Timestamp:
		microseconds, ok := clock.ParseISO(v.Text(0))
		if !ok {
			return v, fmt.Errorf(`%s is not a time stamp such as "2026-03-01" or "2026-03-01 07:30"`, v.Label)
		}
		return constant(to, float64(microseconds)/60e6), nil
	}
	return v, nil
}

func (v Value) isQuantity() bool { return v.Type == Numeric || v.Type == Duration }

func (v Value) name() string {
	if v.Label == "" {
		return "one side"
	}
	return v.Label
}

// requireType checks that all the values have one of the types.
func requireType(values []Value, types ...Type) error {
	for _, v := range values {
		if !slices.Contains(types, v.Type) {
			return fmt.Errorf("%s is %s, where %s is needed", v.name(), v.Type, types[0])
		}
	}
	return nil
}
