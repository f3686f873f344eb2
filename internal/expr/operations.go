package expr

import (
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

type operation struct {
	arity   int // 0 for any number
	compile func(args []Value) (Value, error)
}

var operations = map[string]operation{
	Conditional: {arity: 3, compile: conditional},

	"==": equality(true),
	"!=": equality(false),
	"<":  ordering(func(a, b float64) bool { return a < b }),
	"<=": ordering(func(a, b float64) bool { return a <= b }),
	">":  ordering(func(a, b float64) bool { return a > b }),
	">=": ordering(func(a, b float64) bool { return a >= b }),
	"&&": logical(0),
	"||": logical(1),
	"!":  {arity: 1, compile: not},

	"+": additive(1),
	"-": additive(-1),
	"*": fold(2, func(a, b float64) float64 { return a * b }, durationIfAny),
	"/": fold(2, func(a, b float64) float64 { return a / b }, quotientType),
	"%": fold(2, math.Mod, remainderType),

	Negate:  unary(func(x float64) float64 { return -x }),
	"abs":   unary(math.Abs),
	"ceil":  unary(math.Ceil),
	"floor": unary(math.Floor),
	"round": unary(math.Round),
	"sqrt":  unary(math.Sqrt),
	"exp":   unary(math.Exp),
	"log":   unary(math.Log),
	"pow":   fold(2, math.Pow, remainderType),
	"min":   fold(0, math.Min, extremeType),
	"max":   fold(0, math.Max, extremeType),

	"coalesce": {arity: 0, compile: coalesce},

	"lower":       textFunction(strings.ToLower),
	"upper":       textFunction(strings.ToUpper),
	"trimspace":   textFunction(strings.TrimSpace),
	"startswith":  textPredicate(strings.HasPrefix),
	"endswith":    textPredicate(strings.HasSuffix),
	"strcontains": textPredicate(strings.Contains),
	"strlen":      {arity: 1, compile: strlen},
}

// Functions lists the functions that [Compile] knows.
func Functions() []string {
	names := slices.DeleteFunc(slices.Collect(maps.Keys(operations)), func(op string) bool {
		return !unicode.IsLetter(rune(op[0]))
	})
	return slices.Sorted(slices.Values(append(names, "contains")))
}

func fromBool(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func conditional(args []Value) (Value, error) {
	if err := requireType(args[:1], Truth); err != nil {
		return Value{}, err
	}
	test := args[0].Number
	yes, no, err := unify(args[1], args[2])
	return Value{
		Type:   yes.Type,
		Number: choose(test, yes.Number, no.Number, math.NaN()),
		Text:   choose(test, yes.Text, no.Text, ""),
	}, err
}

func choose[T any](test func(int) float64, yes, no func(int) T, null T) func(int) T {
	return func(row int) T {
		switch test(row) {
		case 1:
			return yes(row)
		case 0:
			return no(row)
		}
		return null
	}
}

// equality gives ifEqual for equal values, and its opposite for others.
func equality(ifEqual bool) operation {
	return operation{arity: 2, compile: func(args []Value) (Value, error) {
		a, b, err := unify(args[0], args[1])
		return Value{Type: Truth, Number: func(row int) float64 {
			return fromBool(equal(&a, &b, row) == ifEqual)
		}}, err
	}}
}

// equal compares two values of one type.
func equal(a, b *Value, row int) bool {
	if a.Type == Text {
		return a.Text(row) == b.Text(row)
	}
	return equalOrBothNull(a.Number(row), b.Number(row))
}

func equalOrBothNull(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }

func ordering(holds func(a, b float64) bool) operation {
	return operation{arity: 2, compile: func(args []Value) (Value, error) {
		a, b, err := unify(args[0], args[1])
		if err == nil {
			err = requireType([]Value{a, b}, Numeric, Duration, Timestamp)
		}
		return Value{Type: Truth, Number: func(row int) float64 {
			x, y := a.Number(row), b.Number(row)
			if math.IsNaN(x) || math.IsNaN(y) {
				return math.NaN()
			}
			return fromBool(holds(x, y))
		}}, err
	}}
}

// logical is the operator whose result is settled by one operand that equals decisive.
func logical(decisive float64) operation {
	return operation{arity: 2, compile: func(args []Value) (Value, error) {
		a, b := args[0].Number, args[1].Number
		return Value{Type: Truth, Number: func(row int) float64 {
			x := a(row)
			if x == decisive {
				return x
			}
			if y := b(row); y == decisive || !math.IsNaN(x) {
				return y
			}
			return x
		}}, requireType(args, Truth)
	}}
}

func not(args []Value) (Value, error) {
	negated := func(row int) float64 { return 1 - args[0].Number(row) }
	return Value{Type: Truth, Number: negated}, requireType(args, Truth)
}

// additive is a + sign * b, which also moves a time stamp or measures the time between two.
func additive(sign float64) operation {
	return operation{arity: 2, compile: func(args []Value) (Value, error) {
		a, b := args[0], args[1]
		result := a.Type
		var err error
		switch {
		case a.Type == Timestamp && b.Type == Timestamp && sign < 0:
			result = Duration
		case a.Type == Timestamp || a.Type == Duration:
			b, err = convertLiteral(b, Duration)
			if err == nil {
				err = requireType([]Value{b}, Duration, Numeric)
			}
		default:
			result = durationIfAny(args)
			err = requireType(args, Numeric, Duration)
		}
		return Value{Type: result, Number: func(row int) float64 { return a.Number(row) + sign*b.Number(row) }}, err
	}}
}

// functionType returns the type of a function's result: a duration if it starts from one.
func functionType(args []Value) (Type, error) {
	if args[0].Type == Duration {
		return Duration, requireType(args, Numeric, Duration)
	}
	return Numeric, requireType(args, Numeric, Duration, Timestamp)
}

func unary(f func(float64) float64) operation {
	return operation{arity: 1, compile: func(args []Value) (Value, error) {
		result, err := functionType(args)
		return Value{Type: result, Number: func(row int) float64 { return f(args[0].Number(row)) }}, err
	}}
}

// durationIfAny is the type of a sum or a product: a duration if any argument is one.
func durationIfAny(args []Value) Type {
	if slices.ContainsFunc(args, func(v Value) bool { return v.Type == Duration }) {
		return Duration
	}
	return Numeric
}

// quotientType is the type of a ratio: a duration only if a duration is divided by a number.
func quotientType(args []Value) Type {
	if args[0].Type == Duration && args[1].Type == Numeric {
		return Duration
	}
	return Numeric
}

// remainderType is the type of a remainder: a time stamp modulo a duration is a time of day.
func remainderType(args []Value) Type {
	if args[0].Type == Numeric {
		return Numeric
	}
	return durationIfAny(args)
}

// extremeType is the type of the least or the greatest of some values.
func extremeType(args []Value) Type {
	if requireType(args, Timestamp) == nil {
		return Timestamp
	}
	return durationIfAny(args)
}

// coalesce gives the first of its arguments that is not null.
func coalesce(args []Value) (Value, error) {
	if len(args) == 1 {
		return args[0], nil
	}
	rest, err := coalesce(args[1:])
	if err != nil {
		return Value{}, err
	}
	first, rest, err := unify(args[0], rest)
	number := func(row int) float64 {
		if x := first.Number(row); !math.IsNaN(x) {
			return x
		}
		return rest.Number(row)
	}
	text := func(row int) string {
		if s := first.Text(row); s != "" {
			return s
		}
		return rest.Text(row)
	}
	return Value{Type: first.Type, Number: number, Text: text}, err
}

// fold applies f to the arguments from the left. Text such as "1h" among them is a duration.
func fold(arity int, f func(a, b float64) float64, result func(args []Value) Type) operation {
	return operation{arity: arity, compile: func(args []Value) (Value, error) {
		for i, arg := range args {
			if duration, err := convertLiteral(arg, Duration); err == nil && arg.Type == Text {
				args[i] = duration
			}
		}
		_, err := functionType(args)
		return Value{Type: result(args), Number: func(row int) float64 {
			x := args[0].Number(row)
			for i := 1; i < len(args); i++ {
				x = f(x, args[i].Number(row))
			}
			return x
		}}, err
	}}
}

func textFunction(f func(string) string) operation {
	return operation{arity: 1, compile: func(args []Value) (Value, error) {
		text := func(row int) string { return f(args[0].Text(row)) }
		return Value{Type: Text, Text: text}, requireType(args, Text)
	}}
}

func textPredicate(found func(s, part string) bool) operation {
	return operation{arity: 2, compile: func(args []Value) (Value, error) {
		return Value{Type: Truth, Number: func(row int) float64 {
			return fromBool(found(args[0].Text(row), args[1].Text(row)))
		}}, requireType(args, Text)
	}}
}

func strlen(args []Value) (Value, error) {
	return Value{Type: Numeric, Number: func(row int) float64 {
		return float64(utf8.RuneCountInString(args[0].Text(row)))
	}}, requireType(args, Text)
}
