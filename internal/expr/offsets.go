package expr

import (
	"math"
	"slices"
)

// OffsetPrefix starts the name of a column of offsets from UTC, in seconds. The name of their time stamps' column
// follows. A table hands offsets to an expression that way. No column of data has a control character in its name.
const OffsetPrefix = "\x00offset of "

// relatesInstants lists the operators that relate two time stamps as instants, if both state an offset.
var relatesInstants = []string{"-", "==", "!=", "<", "<=", ">", ">="}

// MayUseOffsets reports whether an expression subtracts or compares two operands that both read a name.
func (n Node) MayUseOffsets() bool {
	readsNoName := func(arg Node) bool { return len(arg.Names(nil)) == 0 }
	if len(n.Args) == 2 && slices.Contains(relatesInstants, n.Op) && !slices.ContainsFunc(n.Args, readsNoName) {
		return true
	}
	return slices.ContainsFunc(n.Args, Node.MayUseOffsets)
}

// compileWithOffsets compiles an operation whose arguments may be time stamps with offsets. So the time between
// two of them is right across a change of the clocks, while a literal is still compared with the clock time.
func compileWithOffsets(op string, args []Value) (Value, error) {
	zoned := slices.DeleteFunc(slices.Clone(args), func(v Value) bool { return v.Offset == nil })
	if len(zoned) == 2 && slices.Contains(relatesInstants, op) {
		args[1] = onClockOf(args[0], args[1])
	}
	result, err := operations[op].compile(args)
	if err != nil || result.Type != Timestamp || len(zoned) == 0 {
		return result, err
	}
	// Offset needs the result and its arguments again, and the work would multiply where operations are nested.
	result.Number = rememberLastRow(result.Number)
	result.Offset = rememberLastRow(func(row int) float64 { return inheritedOffset(result.Number(row), zoned, row) })
	return result, nil
}

// onClockOf returns the time stamp b as the clock of a shows it. A row in which either has no offset stays as it is.
func onClockOf(a, b Value) Value {
	moved := b
	moved.Number = func(row int) float64 {
		if shift := a.Offset(row) - b.Offset(row); !math.IsNaN(shift) {
			return b.Number(row) + shift
		}
		return b.Number(row)
	}
	return moved
}

// inheritedOffset returns the offset of the first source that equals a computed time stamp,
// or else of the first source that has an offset.
func inheritedOffset(stamp float64, sources []Value, row int) float64 {
	offset := math.NaN()
	for _, source := range sources {
		if source.Number(row) == stamp {
			return source.Offset(row)
		}
		if math.IsNaN(offset) {
			offset = source.Offset(row)
		}
	}
	return offset
}

// rememberLastRow returns f, except that it does not call f twice in succession for one row.
func rememberLastRow(f func(row int) float64) func(row int) float64 {
	lastRow := -1
	var last float64
	return func(row int) float64 {
		if row != lastRow {
			last = f(row)
			lastRow = row
		}
		return last
	}
}
