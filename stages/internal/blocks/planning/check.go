package planning

import (
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// checkModel checks the argument model, and reports whether it is known and can be staffed.
func checkModel(c *pipeline.Checker, model models.Model) bool {
	_, staffed := model.(models.Staffed)
	if model != nil && !staffed {
		c.Errorf("model", "Only a queue model has servers and intervals")
	}
	return staffed
}

// checkInterval checks the argument interval. It returns the intervals, if all arguments are known and right.
func checkInterval(c *pipeline.Checker, model models.Model, interval timearg.Time) (line timeline, known bool) {
	if c.Given("interval") && !(interval.Value > 0) {
		c.Errorf("interval", "interval must be above 0")
	}
	if !c.Known() {
		return line, false
	}
	_, line, err := cutIntoIntervals(model, interval)
	if err != nil {
		c.Errorf("interval", "%v", err)
	}
	return line, err == nil
}

// checkResponse checks an argument that names a response, and reports whether the model has it.
func checkResponse(c *pipeline.Checker, argument string, model models.Model, name string) bool {
	has := slices.Contains(model.Responses(), name)
	if !has {
		c.Errorf(argument, "The model has no response %q.%s", name, text.Choices(name, "responses", model.Responses()))
	}
	return has
}
