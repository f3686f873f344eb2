package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// builtins is the scope that every other inherits from. docs/language.md lists it.
var builtins = &hcl.EvalContext{Functions: map[string]function.Function{
	"abs": stdlib.AbsoluteFunc, "ceil": stdlib.CeilFunc, "floor": stdlib.FloorFunc, "signum": stdlib.SignumFunc,
	"min": stdlib.MinFunc, "max": stdlib.MaxFunc, "parseint": stdlib.ParseIntFunc,
	"round": unaryFunction(math.Round), "sqrt": unaryFunction(math.Sqrt), "exp": unaryFunction(math.Exp),
	"sin": unaryFunction(math.Sin), "cos": unaryFunction(math.Cos), "sum": sumFunction,
	"pow": numericFunction(2, 2, func(x []float64) float64 { return math.Pow(x[0], x[1]) }),
	"log": numericFunction(1, 2, logarithm),

	"format": stdlib.FormatFunc, "formatlist": stdlib.FormatListFunc, "join": stdlib.JoinFunc, "split": stdlib.SplitFunc,
	"lower": stdlib.LowerFunc, "upper": stdlib.UpperFunc, "title": stdlib.TitleFunc, "strlen": stdlib.StrlenFunc,
	"substr": stdlib.SubstrFunc, "replace": stdlib.ReplaceFunc, "chomp": stdlib.ChompFunc, "indent": stdlib.IndentFunc,
	"trim": stdlib.TrimFunc, "trimspace": stdlib.TrimSpaceFunc, "trimprefix": stdlib.TrimPrefixFunc, "trimsuffix": stdlib.TrimSuffixFunc,
	"regex": stdlib.RegexFunc, "regexall": stdlib.RegexAllFunc, "regexreplace": stdlib.RegexReplaceFunc,
	"startswith": searchFunction(strings.HasPrefix), "endswith": searchFunction(strings.HasSuffix), "strcontains": searchFunction(strings.Contains),

	"length": onVisible(lengthFunction), "range": stdlib.RangeFunc, "concat": stdlib.ConcatFunc, "flatten": stdlib.FlattenFunc,
	"contains": stdlib.ContainsFunc, "distinct": stdlib.DistinctFunc, "element": stdlib.ElementFunc, "slice": stdlib.SliceFunc,
	"sort": stdlib.SortFunc, "reverse": stdlib.ReverseListFunc, "compact": stdlib.CompactFunc, "chunklist": stdlib.ChunklistFunc,
	"keys": onVisible(stdlib.KeysFunc), "values": onVisible(stdlib.ValuesFunc), "merge": onVisible(stdlib.MergeFunc),
	"lookup": stdlib.LookupFunc, "zipmap": stdlib.ZipmapFunc,
	"coalesce": stdlib.CoalesceFunc, "coalescelist": stdlib.CoalesceListFunc,
	"setproduct": stdlib.SetProductFunc, "setunion": stdlib.SetUnionFunc,
	"setintersection": stdlib.SetIntersectionFunc, "setsubtract": stdlib.SetSubtractFunc,

	"tostring": stdlib.MakeToFunc(cty.String), "tonumber": stdlib.MakeToFunc(cty.Number), "tobool": stdlib.MakeToFunc(cty.Bool),
	"tolist": stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)), "toset": stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)),
	"tomap":      stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)),
	"jsonencode": onVisible(stdlib.JSONEncodeFunc), "jsondecode": stdlib.JSONDecodeFunc, "csvdecode": stdlib.CSVDecodeFunc,
	"one": oneFunction, "try": tryfunc.TryFunc, "can": tryfunc.CanFunc,
}}

func init() {
	builtins.Functions["rows"] = rowsFunction // here, since it leads back to the evaluator
}

// oneFunction returns the only item of a list, as when a filter picks one case of a study.
var oneFunction = function.New(&function.Spec{
	Params: []function.Parameter{{Name: "list", Type: cty.DynamicPseudoType}},
	Type:   function.StaticReturnType(cty.DynamicPseudoType),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		if !isList(args[0]) || args[0].LengthInt() != 1 {
			return cty.NilVal, fmt.Errorf("it needs a list of exactly one item, and was given %.80s", show(args[0]))
		}
		return args[0].AsValueSlice()[0], nil
	},
})

var anyValues = &function.Parameter{Name: "value", Type: cty.DynamicPseudoType, AllowUnknown: true, AllowNull: true, AllowDynamicType: true}

// onVisible returns a function that sees only the values of a block, and not the reference to it.
func onVisible(f function.Function) function.Function {
	return function.New(&function.Spec{
		VarParam: anyValues,
		Type:     function.StaticReturnType(cty.DynamicPseudoType),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			args = slices.Clone(args)
			for i, arg := range args {
				args[i] = visible(arg)
			}
			return f.Call(args)
		},
	})
}

// logarithm is natural unless it is given a base.
func logarithm(x []float64) float64 {
	if len(x) == 1 {
		return math.Log(x[0])
	}
	return math.Log2(x[0]) / math.Log2(x[1])
}

func unaryFunction(f func(float64) float64) function.Function {
	return numericFunction(1, 1, func(x []float64) float64 { return f(x[0]) })
}

// numericFunction makes NaN an error, where cty's own functions would panic.
func numericFunction(fewest, most int, f func([]float64) float64) function.Function {
	return function.New(&function.Spec{
		VarParam: &function.Parameter{Name: "number", Type: cty.Number},
		Type: func(args []cty.Value) (cty.Type, error) {
			if len(args) < fewest || len(args) > most {
				return cty.NilType, fmt.Errorf("it cannot take %d arguments", len(args))
			}
			return cty.Number, nil
		},
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			x := make([]float64, len(args))
			for i, arg := range args {
				x[i] = float(arg)
			}
			if y := f(x); !math.IsNaN(y) {
				return cty.NumberFloatVal(y), nil
			}
			return cty.NilVal, fmt.Errorf("it is undefined at %s", strings.ReplaceAll(strings.Trim(fmt.Sprint(x), "[]"), " ", " and "))
		},
	})
}

func searchFunction(found func(s, part string) bool) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "text", Type: cty.String}, {Name: "part", Type: cty.String}},
		Type:   function.StaticReturnType(cty.Bool),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			return cty.BoolVal(found(args[0].AsString(), args[1].AsString())), nil
		},
	})
}

var sumFunction = function.New(&function.Spec{
	Params: []function.Parameter{{Name: "list", Type: cty.List(cty.Number)}},
	Type:   function.StaticReturnType(cty.Number),
	Impl: func(args []cty.Value, _ cty.Type) (total cty.Value, err error) {
		total = cty.Zero
		for _, x := range args[0].AsValueSlice() {
			if total, err = stdlib.Add(total, x); err != nil {
				break
			}
		}
		return total, err
	},
})

// lengthFunction, unlike cty's, also counts an object's attributes.
var lengthFunction = function.New(&function.Spec{
	Params: []function.Parameter{{Name: "collection", Type: cty.DynamicPseudoType}},
	Type:   function.StaticReturnType(cty.Number),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		if args[0].Type().IsObjectType() {
			return cty.NumberIntVal(int64(args[0].LengthInt())), nil
		}
		return stdlib.Length(args[0])
	},
})
