package results

// A Figure is a chart as plain data. It holds a summary, and never more points than an eye can tell apart.
type Figure struct {
	// Name tells it from the stage's other figures, and is fit for a file's name.
	Name  string
	Title string
}
