package draft

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/pipeline"
)

// An input is the part of a draft that gives the model its arrivals, its service times or its patience.
type input struct {
	fragment
	// address is how the model refers to the input, such as stage.service.
	address string
	// notice, if not nil, says that the input is made up.
	notice *notice
}

// A notice is an output that stands beside the answer for as long as a variable is not set.
type notice struct {
	output, variable, text string
}

func (n *notice) write(f *fragment) {
	message := n.text + ", so the answer is not yet about your system."
	f.comment(fmt.Sprintf("This stands beside the answer until %s is set.", n.variable))
	f.openBlock(fmt.Sprintf("output %q", n.output))
	f.line(`value = var.%s != null ? "" : %s`, n.variable, columns.Quote(message))
	f.closeBlock()
}

// writeExponential states an exponential input. mean is HCL.
func (in *input) writeExponential(name, mean string) {
	in.address = "input." + name
	in.openBlock(fmt.Sprintf("input %q", name))
	in.line(`family = "exponential"`)
	in.line("mean = %s", mean)
	in.closeBlock()
}

// A fitStage is a fit stage without its family.
type fitStage struct {
	name, data, column string
	// conditions has the parts of the argument where, and notes says what they leave out.
	conditions []string
	notes      fragment
}

// hcl returns the stage, with some lines that give its family.
func (s fitStage) hcl(familyLines ...string) *fragment {
	f := &fragment{}
	f.openBlock(fmt.Sprintf(`stage "fit" %q`, s.name))
	f.line("data = %s", s.data)
	f.line("column = %q", s.column)
	f.add(&s.notes)
	f.line("where = %s", strings.Join(s.conditions, " && "))
	for _, line := range familyLines {
		f.line("%s", line)
	}
	f.closeBlock()
	return f
}

// chooseFamily returns a fit stage with a family that suits some durations. upstream has the stages that it reads.
func (r runner) chooseFamily(stage fitStage, minutes series.Series, upstream ...*fragment) (*fragment, error) {
	run := func(block *fragment) (*pipeline.Result, error) {
		return r.run(stage.name, append(slices.Clone(upstream), block)...)
	}
	mean := minutes.Mean()
	var block *fragment
	switch {
	case len(minutes) > 1 && minutes.Range() < 1e-6*mean:
		block = stage.hcl(`family = "constant" # since all are equal`)
	case slices.Contains(minutes, 0):
		block = stage.hcl(`family = "empirical" # since most families have no zeros`)
	default:
		block = stage.hcl(
			`family = "auto" # the best of these`,
			`candidates = ["exponential", "gamma", "lognormal", "weibull"]`)
	}
	fit, err := run(block)
	if err != nil {
		return nil, err
	}
	// A queue is most sensitive to an error in the mean, and a fitted gamma has the mean of the sample.
	if math.Abs(number(fit, "mean")/mean-1) > 0.005 {
		block = stage.hcl(`family = "gamma" # "auto" fits the shape better, but misses the mean, and so the load`)
		_, err = run(block)
	}
	return block, err
}
