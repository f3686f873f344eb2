package formula

import (
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// A program is a formula, compiled for inputs of certain names and families. Only one goroutine may run it at a time.
type program struct {
	// What was compiled, in copies that the caller cannot change:
	let, out   []expr.Named
	signatures []signature

	parameters [][]float64 // each input's parameters in the current run
	lets       []*let      // each after the lets that it needs
	responses  []expr.Value
}

// A signature is what decides the names of an input's parameters.
type signature struct {
	name, family string
	byMean, busy bool
	parameters   int
}

func signatureOf(in *models.NamedInput) signature {
	return signature{name: in.Name, family: in.Family, byMean: in.ByMean, busy: in.Busy, parameters: len(in.Parameters)}
}

// A let is a named expression, with its value in the current run.
type let struct {
	expression expr.Value
	value      float64
}

// isFor reports whether compiling a formula for the inputs would give this program.
func (p *program) isFor(f Formula, inputs models.Inputs) bool {
	if len(inputs) != len(p.signatures) {
		return false
	}
	for i := range inputs {
		if signatureOf(&inputs[i]) != p.signatures[i] {
			return false
		}
	}
	equal := func(a, b expr.Named) bool { return a.Name == b.Name && a.Node.Equal(b.Node) }
	return slices.EqualFunc(p.let, f.Let, equal) && slices.EqualFunc(p.out, f.Out, equal)
}

// run returns the responses at the inputs' parameters.
func (p *program) run(inputs models.Inputs) []float64 {
	for i := range inputs {
		p.parameters[i] = inputs[i].Parameters
	}
	for _, l := range p.lets {
		l.value = l.expression.Number(0)
	}
	means := make([]float64, len(p.responses))
	for i, response := range p.responses {
		means[i] = response.Number(0)
	}
	return means
}

// A compiler compiles each let of a program once, when it is first needed.
type compiler struct {
	program *program
	inputs  models.Inputs
	values  map[string]expr.Value
	path    []string // the lets that are being compiled, outermost first
}

func compile(f Formula, inputs models.Inputs) (*program, error) {
	p := &program{let: cloneAll(f.Let), out: cloneAll(f.Out), parameters: make([][]float64, len(inputs))}
	for i := range inputs {
		p.signatures = append(p.signatures, signatureOf(&inputs[i]))
	}
	c := compiler{program: p, inputs: inputs, values: map[string]expr.Value{}}
	for _, let := range p.let { // including any that no response uses
		if _, err := c.resolve("let." + let.Name); err != nil {
			return nil, err
		}
	}
	for _, out := range p.out {
		response, err := c.compile(out.Node)
		if err != nil {
			return nil, err
		}
		p.responses = append(p.responses, response)
	}
	return p, nil
}

func cloneAll(expressions []expr.Named) []expr.Named {
	clones := make([]expr.Named, len(expressions))
	for i, e := range expressions {
		clones[i] = expr.Named{Name: e.Name, Node: e.Node.Clone()}
	}
	return clones
}

func (c *compiler) compile(n expr.Node) (expr.Value, error) {
	value, err := expr.Compile(n, c.resolve)
	if err == nil && value.Type != expr.Numeric && value.Type != expr.Truth {
		err = fmt.Errorf("a formula must give a number or a boolean, and one gives %s", value.Type)
	}
	return value, err
}

// resolve returns the value of a let or a parameter.
func (c *compiler) resolve(name string) (expr.Value, error) {
	if value, ok := c.values[name]; ok {
		return value, nil
	}
	p := c.program
	i := slices.IndexFunc(p.let, func(let expr.Named) bool { return "let."+let.Name == name })
	if i < 0 {
		return c.parameter(name)
	}
	if first := slices.Index(c.path, name); first >= 0 {
		cycle := strings.Join(c.path[first:], " -> ")
		return expr.Value{}, fmt.Errorf("each of these needs the next: %s -> %s", cycle, name)
	}
	c.path = append(c.path, name)
	expression, err := c.compile(p.let[i].Node)
	c.path = c.path[:len(c.path)-1]
	if err != nil {
		return expr.Value{}, err
	}
	l := &let{expression: expression}
	p.lets = append(p.lets, l)
	c.values[name] = expr.Value{Type: expression.Type, Number: func(int) float64 { return l.value }}
	return c.values[name], nil
}

// parameter finds param.INPUT.NAME. An exponential has both a rate and a mean.
func (c *compiler) parameter(name string) (expr.Value, error) {
	parameters := c.program.parameters
	var known []string
	for i, input := range c.inputs {
		names := input.Names()
		if input.Family == models.Exponential {
			other := "mean"
			if input.ByMean {
				other = "rate"
			}
			names = append(names, other)
		}
		for j, parameter := range names {
			fullName := "param." + input.Name + "." + parameter
			switch {
			case fullName != name:
				known = append(known, fullName)
			case input.Family == models.Exponential && j == 1:
				return expr.Value{Type: expr.Numeric, Number: func(int) float64 { return 1 / parameters[i][0] }}, nil
			default:
				return expr.Value{Type: expr.Numeric, Number: func(int) float64 { return parameters[i][j] }}, nil
			}
		}
	}
	for _, let := range c.program.let {
		known = append(known, "let."+let.Name)
	}
	return expr.Value{}, fmt.Errorf("there is no %s.%s", name, text.Choices(name, "names", known))
}
