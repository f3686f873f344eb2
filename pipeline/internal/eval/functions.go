package eval

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// Builtins is the scope that every other inherits from. docs/language.md lists its functions.
var Builtins = &hcl.EvalContext{Functions: map[string]function.Function{
	// Numbers.
	"abs":      stdlib.AbsoluteFunc,
	"ceil":     roundingFunction(stdlib.CeilFunc),
	"cos":      unaryFunction(math.Cos),
	"exp":      unaryFunction(math.Exp),
	"floor":    roundingFunction(stdlib.FloorFunc),
	"log":      numericFunction(1, 2, logarithm),
	"max":      stdlib.MaxFunc,
	"min":      stdlib.MinFunc,
	"parseint": stdlib.ParseIntFunc,
	"pow":      numericFunction(2, 2, func(x []float64) float64 { return math.Pow(x[0], x[1]) }),
	"round":    unaryFunction(math.Round),
	"signum":   stdlib.SignumFunc,
	"sin":      unaryFunction(math.Sin),
	"sqrt":     unaryFunction(math.Sqrt),
	"sum":      sumFunction,

	// Text.
	"chomp":        stdlib.ChompFunc,
	"endswith":     searchFunction(strings.HasSuffix),
	"format":       stdlib.FormatFunc,
	"formatlist":   stdlib.FormatListFunc,
	"indent":       stdlib.IndentFunc,
	"join":         stdlib.JoinFunc,
	"lower":        stdlib.LowerFunc,
	"regex":        stdlib.RegexFunc,
	"regexall":     stdlib.RegexAllFunc,
	"regexreplace": stdlib.RegexReplaceFunc,
	"replace":      stdlib.ReplaceFunc,
	"split":        stdlib.SplitFunc,
	"startswith":   searchFunction(strings.HasPrefix),
	"strcontains":  searchFunction(strings.Contains),
	"strlen":       stdlib.StrlenFunc,
	"substr":       stdlib.SubstrFunc,
	"title":        stdlib.TitleFunc,
	"trim":         stdlib.TrimFunc,
	"trimprefix":   stdlib.TrimPrefixFunc,
	"trimspace":    stdlib.TrimSpaceFunc,
	"trimsuffix":   stdlib.TrimSuffixFunc,
	"upper":        stdlib.UpperFunc,

	// Collections.
	"chunklist":       stdlib.ChunklistFunc,
	"coalesce":        coalesceFunction,
	"coalescelist":    stdlib.CoalesceListFunc,
	"compact":         stdlib.CompactFunc,
	"concat":          stdlib.ConcatFunc,
	"contains":        stdlib.ContainsFunc,
	"distinct":        stdlib.DistinctFunc,
	"element":         stdlib.ElementFunc,
	"flatten":         stdlib.FlattenFunc,
	"keys":            onVisibleValues(stdlib.KeysFunc),
	"length":          onVisibleValues(lengthFunction),
	"lookup":          stdlib.LookupFunc,
	"merge":           onVisibleValues(stdlib.MergeFunc),
	"one":             oneFunction,
	"range":           rangeFunction,
	"reverse":         stdlib.ReverseListFunc,
	"rows":            rowsFunction,
	"setintersection": stdlib.SetIntersectionFunc,
	"setproduct":      stdlib.SetProductFunc,
	"setsubtract":     stdlib.SetSubtractFunc,
	"setunion":        stdlib.SetUnionFunc,
	"slice":           stdlib.SliceFunc,
	"sort":            sortFunction,
	"values":          onVisibleValues(stdlib.ValuesFunc),
	"zipmap":          stdlib.ZipmapFunc,

	// Conversion.
	"csvdecode":  stdlib.CSVDecodeFunc,
	"jsondecode": stdlib.JSONDecodeFunc,
	"jsonencode": onVisibleValues(stdlib.JSONEncodeFunc),
	"tobool":     stdlib.MakeToFunc(cty.Bool),
	"tolist":     stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)),
	"tomap":      stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)),
	"tonumber":   stdlib.MakeToFunc(cty.Number),
	"toset":      stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)),
	"tostring":   stdlib.MakeToFunc(cty.String),

	// Errors.
	"can": tryfunc.CanFunc,
	"try": tryfunc.TryFunc,
}}

// oneFunction returns the only item of a list, as when a filter picks one case of a study.
var oneFunction = function.New(&function.Spec{
	Params: []function.Parameter{{Name: "list", Type: cty.DynamicPseudoType}},
	Type:   function.StaticReturnType(cty.DynamicPseudoType),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		if !IsList(args[0]) || args[0].LengthInt() != 1 {
			return cty.NilVal, fmt.Errorf("it needs a list of exactly one item, and was given %.80s", Show(args[0]))
		}
		return args[0].AsValueSlice()[0], nil
	},
})

// onVisibleValues returns a function that sees only the values of a block, and not the [Reference] to it.
func onVisibleValues(f function.Function) function.Function {
	return function.New(&function.Spec{
		VarParam: &function.Parameter{
			Name:             "value",
			Type:             cty.DynamicPseudoType,
			AllowUnknown:     true,
			AllowNull:        true,
			AllowDynamicType: true,
		},
		Type: function.StaticReturnType(cty.DynamicPseudoType),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			visible := make([]cty.Value, len(args))
			for i, arg := range args {
				visible[i] = withoutReference(arg)
			}
			return f.Call(visible)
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
func numericFunction(minArgs, maxArgs int, f func([]float64) float64) function.Function {
	return function.New(&function.Spec{
		VarParam: &function.Parameter{Name: "number", Type: cty.Number},
		Type: func(args []cty.Value) (cty.Type, error) {
			if len(args) < minArgs || len(args) > maxArgs {
				return cty.NilType, fmt.Errorf("it cannot take %d arguments", len(args))
			}
			return cty.Number, nil
		},
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			x := make([]float64, len(args))
			for i, arg := range args {
				x[i] = Float(arg)
			}
			if y := f(x); !math.IsNaN(y) {
				return cty.NumberFloatVal(y), nil
			}
			var written []string
			for _, value := range x {
				written = append(written, fmt.Sprint(value))
			}
			return cty.NilVal, fmt.Errorf("it is undefined at %s", strings.Join(written, " and "))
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
			total = exactDecimal(total)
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

// sortFunction, unlike cty's, sorts numbers as numbers. It sorts any other list as text.
var sortFunction = function.New(&function.Spec{
	Params: []function.Parameter{{Name: "list", Type: cty.List(cty.DynamicPseudoType)}},
	Type:   function.StaticReturnType(cty.DynamicPseudoType),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		if !args[0].IsWhollyKnown() {
			return cty.DynamicVal, nil
		}
		items := args[0].AsValueSlice()
		isOther := func(v cty.Value) bool { return v.IsNull() || v.Type() != cty.Number }
		if len(items) > 0 && !slices.ContainsFunc(items, isOther) {
			slices.SortFunc(items, func(a, b cty.Value) int { return a.AsBigFloat().Cmp(b.AsBigFloat()) })
			return cty.ListVal(items), nil
		}
		texts, err := convert.Convert(args[0], cty.List(cty.String))
		if err != nil {
			return cty.NilVal, function.NewArgError(0, err)
		}
		return stdlib.Sort(texts)
	},
})
