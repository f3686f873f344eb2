package text

// Warnings collects the warnings of several stages, so that each can be shown once. The zero value is empty.
type Warnings struct {
	// Texts has each distinct warning, in order of first appearance.
	Texts []string
	// Stages maps a warning to the names of the stages that gave it.
	Stages map[string][]string
}

// Add records the warnings of one stage.
func (w *Warnings) Add(stage string, warnings []string) {
	if w.Stages == nil {
		w.Stages = map[string][]string{}
	}
	for _, warning := range warnings {
		if w.Stages[warning] == nil {
			w.Texts = append(w.Texts, warning)
		}
		w.Stages[warning] = append(w.Stages[warning], stage)
	}
}
