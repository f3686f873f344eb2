package simulators

import (
	"maps"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/formula"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// Formula is the formula model.
var Formula = pipeline.Model[formulaArgs, formula.Formula]{
	Name:    "formula",
	Help:    "A model whose responses are formulas of its inputs' parameters, with optional normal noise.",
	Version: 1,
	Build:   buildFormula,
}

type formulaArgs struct {
	Inputs        map[string]models.Input `plumb:"inputs,required,ref" takes:"map of distributions or arrival processes" help:"The model's inputs, by name. A formula reads a parameter as param.INPUT.NAME; an exponential input has both rate and mean."`
	Let           pipeline.Formulas       `plumb:"let" help:"Named formulas, in any order, that other formulas can use as let.NAME."`
	Responses     pipeline.Formulas       `plumb:"responses,required" help:"A formula for the expected value of each response, by the name of the response."`
	NoiseVariance float64                 `plumb:"noise_variance" min:"0" default:"0" help:"The variance of the noise that each replication adds to each response."`
}

// maxFormulas bounds the number of formulas in one model, since each is looked up among all the others.
const maxFormulas = 1000

func buildFormula(c *pipeline.Checker, a *formulaArgs) formula.Formula {
	f := formula.Formula{In: sortedInputs(a.Inputs), Let: a.Let, Out: a.Responses, NoiseVariance: a.NoiseVariance}
	if len(f.Out) == 0 || slices.Contains(f.Responses(), tabulate.ReplicationColumn) {
		c.Errorf("responses", "responses must name at least one response, and none may be called %s",
			tabulate.ReplicationColumn)
	}
	if len(f.Let)+len(f.Out) > maxFormulas {
		c.Errorf("", "A model may have at most %s, in let and responses together. Split it, or write an external model",
			text.Count(maxFormulas, "formula"))
		return f
	}
	// The formulas can be checked as soon as the names of every input's parameters are known.
	inputsListed := len(f.In) > 0 || c.Known("inputs")
	if !c.Known("let", "responses") || !inputsListed || slices.ContainsFunc(f.In, inputcheck.ParametersPending) {
		return f
	}
	if _, err := f.Evaluate(f.In); err != nil {
		argument := "responses"
		onlyLet := formula.Formula{Let: f.Let}
		if _, err := onlyLet.Evaluate(f.In); err != nil {
			argument = "let"
		}
		c.Errorf(argument, "%v", err)
	}
	return f
}

// sortedInputs lists inputs in the order of their names.
func sortedInputs(byName map[string]models.Input) (sorted models.Inputs) {
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		sorted = append(sorted, models.NamedInput{Name: name, Input: byName[name]})
	}
	return sorted
}
