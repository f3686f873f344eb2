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
	Conditional: {3, conditional},

	"==": equality(1),
	"!=": equality(0),
	"<":  ordering(func(a, b float64) bool { return a < b }),
	"<=": ordering(func(a, b float64) bool { return a <= b }),
	">":  ordering(func(a, b float64) bool { return a > b }),
	">=": ordering(func(a, b float64) bool { return a >= b }),
	"&&": logical(0),
	"||": logical(1),
	"!":  {1, not},

	"+": additive(1),
	"-": additive(-1),
	"*": binary(2, func(a, b float64) float64 { return a * b }, widest),
	"/": binary(2, func(a, b float64) float64 { return a / b }, quotient),
	"%": binary(2, math.Mod, remainder),

	Negate:  unary(func(x float64) float64 { return -x }),
	"abs":   unary(math.Abs),
	"ceil":  unary(math.Ceil),
	"floor": unary(math.Floor),
	"round": unary(math.Round),
	"sqrt":  unary(math.Sqrt),
	"exp":   unary(math.Exp),
	"log":   unary(math.Log),
	"pow":   binary(2, math.Pow, remainder),
	"min":   binary(0, math.Min, extreme),
	"max":   binary(0, math.Max, extreme),

	"coalesce": {0, coalesce},

	"lower":       rewrite(strings.ToLower),
	"upper":       rewrite(strings.ToUpper),
	"trimspace":   rewrite(strings.TrimSpace),
	"startswith":  search(strings.HasPrefix),
	"endswith":    search(strings.HasSuffix),
	"strcontains": search(strings.Contains),
	"strlen":      {1, strlen},
}

// Functions lists the functions that [Compile] knows.
func Functions() []string {
	names := slices.DeleteFunc(slices.Collect(maps.Keys(operations)), func(op string) bool {
		return !unicode.IsLetter(rune(op[0]))
	})
	return slices.Sorted(slices.Values(append(names, "contains")))
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func conditional(args []Value) (Value, error) {
	if err := need(args[:1], Truth); err != nil {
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
func equality(ifEqual float64) operation {
	return operation{2, func(args []Value) (Value, error) {
		a, b, err := unify(args[0], args[1])
		return Value{Type: Truth, Number: func(row int) float64 { return truth(truth(equal(&a, &b, row)) == ifEqual) }}, err
	}}
}

// equal compares two values of one type.
func equal(a, b *Value, row int) bool {
	if a.Type == Text {
		return a.Text(row) == b.Text(row)
	}
	return same(a.Number(row), b.Number(row))
}

func same(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }

func ordering(holds func(a, b float64) bool) operation {
	return operation{2, func(args []Value) (Value, error) {
		a, b, err := unify(args[0], args[1])
		if err == nil {
			err = need([]Value{a, b}, Numeric, Duration, Timestamp)
		}
		return Value{Type: Truth, Number: func(row int) float64 {
			x, y := a.Number(row), b.Number(row)
			if math.IsNaN(x) || math.IsNaN(y) {
				return math.NaN()
			}
			return truth(holds(x, y))
		}}, err
	}}
}

// logical is the operator whose result is settled by one operand that equals decisive.
func logical(decisive float64) operation {
	return operation{2, func(args []Value) (Value, error) {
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
		}}, need(args, Truth)
	}}
}

func not(args []Value) (Value, error) {
	return Value{Type: Truth, Number: func(row int) float64 { return 1 - args[0].Number(row) }}, need(args, Truth)
}

// additive is a + sign * b, which also moves a time stamp or measures the time between two.
func additive(sign float64) operation {
	return operation{2, func(args []Value) (Value, error) {
		a, b := args[0], args[1]
		result, err := a.Type, error(nil)
		switch {
		case a.Type == Timestamp && b.Type == Timestamp && sign < 0:
			result = Duration
		case a.Type == Timestamp || a.Type == Duration:
			b, err = adapt(b, Duration)
			if err == nil {
				err = need([]Value{b}, Duration, Numeric)
			}
		default:
			result, err = widest(args), need(args, Numeric, Duration)
		}
		return Value{Type: result, Number: func(row int) float64 { return a.Number(row) + sign*b.Number(row) }}, err
	}}
}

// quantity returns the type of a function's result: a duration if it starts from one.
func quantity(args []Value) (Type, error) {
	if args[0].Type == Duration {
		return Duration, need(args, Numeric, Duration)
	}
	return Numeric, need(args, Numeric, Duration, Timestamp)
}

func unary(f func(float64) float64) operation {
	return operation{1, func(args []Value) (Value, error) {
		result, err := quantity(args)
		return Value{Type: result, Number: func(row int) float64 { return f(args[0].Number(row)) }}, err
	}}
}

// widest is the type of a product: a duration if any argument is one.
func widest(args []Value) Type {
	if slices.ContainsFunc(args, func(v Value) bool { return v.Type == Duration }) {
		return Duration
	}
	return Numeric
}

// quotient is the type of a ratio: a duration only if one is divided by a number.
func quotient(args []Value) Type {
	if args[0].Type == Duration && args[1].Type == Numeric {
		return Duration
	}
	return Numeric
}

// remainder is the type of a remainder: a time stamp modulo a duration is a time of day.
func remainder(args []Value) Type {
	if args[0].Type == Numeric {
		return Numeric
	}
	return widest(args)
}

// extreme is the type of the least or the greatest of some values.
func extreme(args []Value) Type {
	if need(args, Timestamp) == nil {
		return Timestamp
	}
	return widest(args)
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

// binary folds f over the arguments from the left. Text such as "1h" among them is a duration.
func binary(arity int, f func(a, b float64) float64, result func(args []Value) Type) operation {
	return operation{arity, func(args []Value) (Value, error) {
		for i, arg := range args {
			if duration, err := adapt(arg, Duration); err == nil && arg.Type == Text {
				args[i] = duration
			}
		}
		_, err := quantity(args)
		return Value{Type: result(args), Number: func(row int) float64 {
			x := args[0].Number(row)
			for i := 1; i < len(args); i++ {
				x = f(x, args[i].Number(row))
			}
			return x
		}}, err
	}}
}

func rewrite(f func(string) string) operation {
	return operation{1, func(args []Value) (Value, error) {
		return Value{Type: Text, Text: func(row int) string { return f(args[0].Text(row)) }}, need(args, Text)
	}}
}

func search(found func(s, part string) bool) operation {
	return operation{2, func(args []Value) (Value, error) {
		return Value{Type: Truth, Number: func(row int) float64 {
			return truth(found(args[0].Text(row), args[1].Text(row)))
		}}, need(args, Text)
	}}
}

func strlen(args []Value) (Value, error) {
	return Value{Type: Numeric, Number: func(row int) float64 {
		return float64(utf8.RuneCountInString(args[0].Text(row)))
	}}, need(args, Text)
}
