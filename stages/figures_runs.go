package stages

import "github.com/plumbsim/plumb/results"

func drawNominal(*nominalArgs, *nominalResult) []results.Figure { return nil }
func drawCompare(*compareArgs, *compareResult) []results.Figure { return nil }
