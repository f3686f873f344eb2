// Package stages declares the blocks that plumb's experiments can use. Each
// file is one type: arguments in, a method called, a result out. The
// statistics are in the packages below this one, as plain Go.
package stages

import "github.com/plumbsim/plumb/pipeline"

// All returns every built-in type, in the order of an experiment.
func All() []pipeline.Type {
	return []pipeline.Type{
		inputBlock,
		queueModel,
		formulaModel,
		sanModel,
		ar1Model,
		externalModel,
		sampleStage,
		ingestStage,
		casesStage,
		commandStage,
		arrivalsStage,
		poissonCheckStage,
		changepointStage,
		splineStage,
		piecewiseLinearStage,
		piecewiseQuadraticStage,
		replayedDaysStage,
		rateErrorStage,
		fitStage,
		rosterStage,
		validationStage,
		nominalStage,
		iuStage,
		biasStage,
		errorBudgetStage,
		compareStage,
		ccdStage,
		lackOfFitStage,
		biasTestStage,
		recalibrateStage,
		warmupStage,
		runDesignStage,
		initialStateStage,
		transientStage,
	}
}
