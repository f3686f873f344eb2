package eval

import (
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// HCL computes in binary with 512 bits, so 25 * 1.2 exceeds 30 in its 154th digit. Nobody can see that error,
// but ceil, range and == can. This file removes it, so that decimals add and multiply as they do on paper.

// exactDecimal returns the short decimal that a computed number stands for. Any other value stays as it is.
func exactDecimal(v cty.Value) cty.Value {
	const agreeingBits = 400 // no two numbers that a user means to differ agree so far
	if !IsPresent(v) || v.Type() != cty.Number {
		return v
	}
	x := v.AsBigFloat()
	if x.IsInt() || x.IsInf() || x.Prec() < agreeingBits {
		return v
	}
	decimal, err := cty.ParseNumberVal(strconv.FormatFloat(Float(v), 'e', -1, 64))
	if err != nil {
		return v
	}
	difference := new(big.Float).Sub(x, decimal.AsBigFloat())
	if difference.IsInf() || difference.Sign() != 0 && x.MantExp(nil)-difference.MantExp(nil) < agreeingBits {
		return v
	}
	return decimal
}

// nearlyWhole returns the whole number that lies within a float64's rounding error of a number, or else that number.
// Results of stages and of functions such as log have that error, so log(1000, 10) may fall just short of 3.
func nearlyWhole(v cty.Value) cty.Value {
	const relativeError = 0x1p-50
	const largest = 1e9 // beyond it, a fraction that small may be meant
	x := Float(v)
	whole := math.Round(x)
	if math.Abs(x) < largest && math.Abs(x-whole) < relativeError*math.Abs(x) {
		return cty.NumberFloatVal(whole)
	}
	return v
}

// roundingFunction returns ceil or floor such that rounding error does not move the result by one.
func roundingFunction(f function.Function) function.Function {
	return function.New(&function.Spec{
		Params: f.Params(),
		Type:   function.StaticReturnType(cty.Number),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			return f.Call([]cty.Value{nearlyWhole(args[0])})
		},
	})
}

// rangeFunction is cty's range with exact decimals. It never includes the limit.
var rangeFunction = function.New(&function.Spec{
	VarParam: stdlib.RangeFunc.VarParam(),
	Type:     function.StaticReturnType(cty.List(cty.Number)),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		list, err := stdlib.RangeFunc.Call(args)
		isFraction := func(v cty.Value) bool { return !v.AsBigFloat().IsInt() }
		if err != nil || list.LengthInt() < 2 || !slices.ContainsFunc(args, isFraction) {
			return list, err
		}
		items := list.AsValueSlice()
		step := items[1].Subtract(items[0])
		limit := args[min(1, len(args)-1)]
		const negligibleSteps = 1e-12
		if math.Abs(Float(limit.Subtract(items[len(items)-1]).Divide(step))) < negligibleSteps {
			items = items[:len(items)-1]
		}
		for i := 1; i < len(items); i++ {
			if len(args) == 3 {
				items[i] = items[i-1].Add(args[2]) // from the exact item before, so that a range passes through 0
			}
			items[i] = exactDecimal(items[i])
		}
		return cty.ListVal(items), nil
	},
})

// exactModulo is the operator %, for which 0.3 % 0.1 is 0.
var exactModulo = &hclsyntax.Operation{
	Type: cty.Number,
	Impl: function.New(&function.Spec{
		Params: stdlib.ModuloFunc.Params(),
		Type:   function.StaticReturnType(cty.Number),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			dividend, divisor := args[0].AsBigFloat(), args[1].AsBigFloat()
			isOrdinary := !divisor.IsInt() && !divisor.IsInf() && !dividend.IsInf()
			if isOrdinary && exactDecimal(args[0].Divide(args[1])).AsBigFloat().IsInt() {
				return cty.Zero, nil
			}
			return stdlib.Modulo(args[0], args[1])
		},
	}),
}
