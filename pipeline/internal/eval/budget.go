package eval

import (
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/typeexpr"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
)

// The limits on values, far above real use. docs/language.md states them.
const (
	maxSteps  = 1_000_000 // of one [Budget]
	maxDepth  = 32        // of lists and objects in a value
	maxDigits = 1000      // in a number as it is written, and in its power of ten
)

// The prices that are not one step.
const (
	bytesPerStep    = 8
	keyBytesPerStep = 4 * bytesPerStep
	stepsPerSetItem = 20 // cty sorts a set whenever it is read
)

// A Budget bounds the time and the memory that expressions take. The zero value is a full one.
//
// It charges a step for each operation, and for each item in a value that is referred to or that a
// function returns. So no value is larger than the steps spent on it, even if its parts
// are shared, and whatever prints or hashes a value needs no limit of its own.
//
// HCL cannot be told to stop, so a budget that runs out panics, and [Budget.catchOverrun] recovers.
type Budget struct {
	steps int
	// overrun is the error for the limit that was passed, if one was. Every later evaluation fails with it.
	overrun hcl.Diagnostics
	// at is the range of the whole expression that is being evaluated.
	at hcl.Range
	// loops are those around the part of an expression that is being wrapped, from the outermost in.
	loops []*loop
}

// IsSpent reports whether a limit has been passed.
func (b *Budget) IsSpent() bool { return b.overrun != nil }

// Convert converts a value to a type, after it has filled in any defaults of optional attributes.
// The diagnostics are for a limit that was passed, and the error is for a value that does not suit the type.
func (b *Budget) Convert(
	v cty.Value, to cty.Type, defaults *typeexpr.Defaults, at hcl.Range,
) (converted cty.Value, diags hcl.Diagnostics, err error) {
	diags = b.catchOverrun(at, func() {
		if to != cty.DynamicPseudoType {
			b.chargeUnification(v.Type())
		}
		if defaults != nil {
			v = defaults.Apply(v)
		}
		converted, err = convert.Convert(v, to)
		if err == nil {
			b.chargeValue(converted, 0)
		}
	})
	return converted, diags, err
}

// ChargeCopies charges for a value and for a number of copies of it.
func (b *Budget) ChargeCopies(v cty.Value, copies int, at hcl.Range) hcl.Diagnostics {
	return b.catchOverrun(at, func() { b.charge(b.sizeOf(v) * float64(copies)) })
}

// value evaluates an expression as HCL does, and charges for it.
func (b *Budget) value(expr hclsyntax.Expression, scope *hcl.EvalContext) (value cty.Value, diags hcl.Diagnostics) {
	overrun := b.catchOverrun(expr.Range(), func() { value, diags = b.wrap(expr).Value(scope) })
	if overrun != nil {
		return cty.DynamicVal, overrun
	}
	return value, diags
}

// catchOverrun does work on behalf of a place in the source, and returns the error if the budget runs out.
func (b *Budget) catchOverrun(at hcl.Range, work func()) (diags hcl.Diagnostics) {
	defer func() {
		if b.IsSpent() {
			_ = recover()
			diags = b.overrun
		}
	}()
	b.at = at
	work()
	return nil
}

// charge spends steps. It takes a float, so that a product of sizes cannot overflow.
func (b *Budget) charge(steps float64) {
	if b.IsSpent() { // try or can has swallowed the first panic
		panic(b.overrun)
	}
	b.steps += int(min(max(steps, 0), maxSteps+1))
	if b.steps > maxSteps {
		b.stop(diag.Errorf(b.at, "Too much to evaluate",
			"Expressions may take at most %s steps, each an operation or an item of a value, and here they take more. "+
				"Make the lists or the text shorter; data belong in a file that an ingest stage reads",
			text.Int(maxSteps)))
	}
}

func (b *Budget) stop(overrun hcl.Diagnostics) {
	b.overrun = overrun
	panic(overrun)
}

// chargeValue charges for the size of a value that lies at the given depth in another.
func (b *Budget) chargeValue(v cty.Value, depth int) {
	b.charge(1)
	switch t := v.Type(); {
	case !IsPresent(v):
		b.chargeType(t, depth)
	case t == cty.String:
		b.charge(float64(len(v.AsString()) / bytesPerStep))
	case t == cty.Number:
		if exponentTooLarge(v) {
			b.stop(numberOutOfRange(b.at))
		}
	case t.IsObjectType():
		b.checkDepth(depth)
		for name := range t.AttributeTypes() {
			b.charge(float64(len(name) / keyBytesPerStep))
			b.chargeValue(v.GetAttr(name), depth+1)
		}
	case v.CanIterateElements():
		b.chargeItems(v, depth)
	}
}

// chargeItems is chargeValue for a list, a tuple, a set or a map.
func (b *Budget) chargeItems(v cty.Value, depth int) {
	b.checkDepth(depth)
	t := v.Type()
	if n := v.LengthInt(); n == 0 {
		b.chargeType(t, depth)
	} else if t.IsSetType() { // each level of sets around this one sorts it again
		b.charge(float64(n * stepsPerSetItem << min(depth, 20)))
	}
	for key, item := range v.Elements() {
		if t.IsMapType() {
			b.charge(float64(len(key.AsString()) / keyBytesPerStep))
		}
		b.chargeValue(item, depth+1)
	}
}

// chargeType serves for a value that is unknown, null or empty, whose type can still be large.
func (b *Budget) chargeType(t cty.Type, depth int) {
	chargeInner := func(inner cty.Type) {
		b.checkDepth(depth)
		b.charge(1)
		b.chargeType(inner, depth+1)
	}
	switch {
	case t.IsCollectionType():
		chargeInner(t.ElementType())
	case t.IsTupleType():
		for _, inner := range t.TupleElementTypes() {
			chargeInner(inner)
		}
	case t.IsObjectType():
		for _, inner := range t.AttributeTypes() {
			chargeInner(inner)
		}
	}
}

// sizeOf charges for a value, and returns the steps that this took.
func (b *Budget) sizeOf(v cty.Value) float64 {
	before := b.steps
	b.chargeValue(v, 0)
	return float64(b.steps - before)
}

func (b *Budget) checkDepth(depth int) {
	if depth >= maxDepth {
		b.stop(diag.Errorf(b.at, "Nested too deeply",
			"A value may have at most %d levels of lists and objects. Make it flatter", maxDepth))
	}
}

// CheckNumeral reports a number in the source that is out of range.
func CheckNumeral(numeral string, at hcl.Range) hcl.Diagnostics {
	if isNumeralOutOfRange(numeral) {
		return numberOutOfRange(at)
	}
	return nil
}

// exponentTooLarge reports whether a number's power of ten is past the limit.
// HCL would write out every digit, to compare the number or to make it text.
func exponentTooLarge(number cty.Value) bool {
	const maxBits = maxDigits * 3322 / 1000 // a decimal digit is log2(10) bits
	exponent := number.AsBigFloat().MantExp(nil)
	return max(exponent, -exponent) > maxBits
}

// isNumeralOutOfRange reports whether text, which need not be a number, is one that is past the limits.
func isNumeralOutOfRange(s string) bool {
	if len(s) > maxDigits {
		return strings.Trim(s[:maxDigits], "+-.0123456789eEpP") == ""
	}
	if !strings.ContainsAny(s, "eEpP") {
		return false
	}
	number, err := cty.ParseNumberVal(s)
	return err == nil && (exponentTooLarge(number) || number.AsBigFloat().IsInf())
}

func numberOutOfRange(at hcl.Range) hcl.Diagnostics {
	return diag.Errorf(at, "Number out of range",
		"A number may have at most %s digits, and a size from 1e-%d to 1e%[2]d. Use another unit, or its logarithm",
		text.Int(maxDigits), maxDigits)
}
