package cover

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// A row is a constraint on the sum of some columns.
type row struct {
	has   []bool // by column
	value float64
}

// A program is a linear program with a column for each shift that is of use.
type program struct {
	shifts          []int // by column
	costs           []float64
	atLeast, atMost []row
}

func (r row) sum(counts []float64) (sum float64) {
	for column, has := range r.has {
		if has {
			sum += counts[column]
		}
	}
	return sum
}

// solve returns the count of each column, and how far each row of atLeast falls short.
//
// gonum's simplex can cycle forever where rows tie, and those of a cover nearly always do. So each row is
// loosened by a tiny random amount. If that is not enough, the simplex is stopped, and starts again with other amounts.
func (p program) solve() (counts, shortfalls []float64, err error) {
	const attempts = 5
	for attempt := range uint64(attempts) {
		counts, shortfalls, err = p.solveLoosened(rand.New(rand.NewPCG(attempt, 0)))
		if err == nil {
			return counts, shortfalls, nil
		}
	}
	return nil, nil, fmt.Errorf("the linear program for the shifts failed: %w", err)
}

// solveLoosened gives each row of atLeast a shortfall, which is a variable with a high cost. So there is always
// a solution, and the shortfalls and slacks are a first basis, which gonum would otherwise search for.
func (p program) solveLoosened(random *rand.Rand) (counts, shortfalls []float64, err error) {
	const shortfallCost = 1000 // times that of the dearest shift
	rows := slices.Concat(p.atLeast, p.atMost)
	firstSlack := len(p.shifts)
	firstShortfall := firstSlack + len(rows)
	matrix := mat.NewDense(len(rows), firstShortfall+len(p.atLeast), nil)
	costs := make([]float64, firstShortfall+len(p.atLeast))
	if len(p.costs) > 0 {
		floats.ScaleTo(costs[:firstSlack], 1/slices.Max(p.costs), p.costs)
	}
	values := make([]float64, len(rows))
	basis := make([]int, len(rows))
	for i, r := range rows {
		for column, has := range r.has {
			if has {
				matrix.Set(i, column, 1)
			}
		}
		loosening := 1e-6 * (0.1 + random.Float64())
		if i < len(p.atLeast) {
			values[i] = r.value - loosening
			basis[i] = firstShortfall + i
			matrix.Set(i, firstSlack+i, -1)
			costs[basis[i]] = shortfallCost
		} else {
			values[i] = r.value + loosening
			basis[i] = firstSlack + i
		}
		matrix.Set(i, basis[i], 1)
	}
	x, err := simplex(costs, matrix, values, basis)
	if err != nil {
		return nil, nil, err
	}
	return x[:firstSlack], x[firstShortfall:], nil
}

var errCycling = errors.New("the simplex did not end")

// simplex is lp.Simplex with a limit on its steps, which that has not.
func simplex(costs []float64, matrix *mat.Dense, values []float64, basis []int) (x []float64, err error) {
	defer func() {
		if stopped := recover(); stopped != nil {
			err = fmt.Errorf("%v", stopped)
		}
	}()
	rows, columns := matrix.Dims()
	const setUp, stepsPerRow = 10, 50 // the set-up reads the whole matrix a few times, and a step reads a column
	limited := &limitedMatrix{Matrix: matrix, reads: rows * (setUp*columns + stepsPerRow*rows)}
	_, x, err = lp.Simplex(costs, limited, values, 1e-9, basis)
	return x, err
}

// A limitedMatrix panics once a number of its elements have been read.
type limitedMatrix struct {
	mat.Matrix
	reads int
}

func (m *limitedMatrix) At(i, j int) float64 {
	m.reads--
	if m.reads < 0 {
		panic(errCycling)
	}
	return m.Matrix.At(i, j)
}
