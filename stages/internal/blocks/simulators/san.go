package simulators

import (
	"maps"
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/san"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
)

// SAN is the san model.
var SAN = pipeline.Model[sanArgs, san.Network]{
	Name:    "san",
	Help:    "A stochastic activity network. Its response, longest_path, is the time that the whole project takes.",
	Version: 1,
	Build:   buildSAN,
}

type sanArgs struct {
	Arcs map[string]arcArgs `plumb:"arcs,required" help:"The activities of the project, by name. Each has a duration that counts as an input of its own, and they must not form a cycle."`
}

type arcArgs struct {
	From     string       `plumb:"from,required" help:"The event after which the activity starts."`
	To       string       `plumb:"to,required" help:"The event that waits for the activity to end."`
	Duration models.Input `plumb:"duration,required,ref" takes:"a distribution" help:"The distribution of the activity's duration. An arrival process, such as a changepoint or spline stage, is refused."`
}

func buildSAN(c *pipeline.Checker, a *sanArgs) (n san.Network) {
	for _, name := range slices.Sorted(maps.Keys(a.Arcs)) {
		arc := a.Arcs[name]
		duration := models.NamedInput{Name: name, Input: arc.Duration}
		n.Arcs = append(n.Arcs, san.Arc{From: arc.From, To: arc.To, Duration: duration})
		inputcheck.Duration(c, "arcs."+name+".duration", arc.Duration)
		inputcheck.RefuseProfile(c, "arcs."+name+".duration", arc.Duration)
	}
	inputcheck.CommonUnit(c, n.Inputs(), func(name string) string { return "arcs." + name })
	if err := n.Validate(); err != nil {
		c.Errorf("arcs", "%v", err)
	} else if len(n.Arcs) == 0 {
		c.Errorf("arcs", "A network needs at least one arc")
	}
	return n
}
