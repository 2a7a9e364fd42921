// Package eigen finds the leading eigenpair of a scatter matrix, on gonum's routines.
package eigen

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// Up to this size a full decomposition is as quick as Lanczos.
	largestDense = 24
	// maxSteps bounds the Lanczos basis.
	maxSteps = 200
	// Lanczos stops at ‖Av − λv‖ ≤ targetResidual·λ by its own estimate,
	// and its result is accepted if the true residual is within acceptedResidual·λ.
	targetResidual, acceptedResidual = 1e-14, 1e-12
	// smallestTrace keeps the work out of the subnormal numbers.
	smallestTrace = 1e-290
)

// Leading returns the largest eigenvalue of the positive semi-definite matrix a.
// On entry v is a unit guess at its eigenvector; on return it is the eigenvector,
// with the sign nearer the guess. If a is zero, v is left alone.
func Leading(a *mat.SymDense, v []float64) (float64, error) {
	trace := a.Trace()
	if math.IsNaN(trace) || math.IsInf(trace, 0) {
		return 0, errors.New("the scatter matrix is not finite")
	}
	if trace < smallestTrace {
		return 0, nil
	}
	var value float64
	var vector []float64
	if len(v) > largestDense {
		value, vector = lanczos(a, v)
	}
	if vector == nil {
		value, vector = dense(a)
	}
	if vector == nil {
		return 0, errors.New("the eigenproblem did not converge")
	}
	floats.ScaleTo(v, math.Copysign(1, floats.Dot(v, vector)), vector)
	return value, nil
}

// dense returns a nil vector if it fails.
func dense(a mat.Symmetric) (float64, []float64) {
	var all mat.EigenSym
	if !all.Factorize(a, true) {
		return 0, nil
	}
	var vectors mat.Dense
	all.VectorsTo(&vectors)
	last := a.SymmetricDim() - 1
	return all.RawValues()[last], mat.Col(nil, last, &vectors)
}

// lanczos returns a nil vector unless it converges to a pair with a small true residual.
func lanczos(a *mat.SymDense, guess []float64) (float64, []float64) {
	var basis [][]float64
	var diagonal, offDiagonal []float64
	next := perturbed(guess)
	for step := 1; step <= min(maxSteps, len(guess)); step++ {
		q := next
		basis, next = append(basis, q), times(a, q)
		diagonal = append(diagonal, floats.Dot(q, next))
		for range 2 { // twice is enough to stay orthogonal to working precision
			for _, earlier := range basis {
				floats.AddScaled(next, -floats.Dot(earlier, next), earlier)
			}
		}
		beta := floats.Norm(next, 2)
		exhausted := beta <= targetResidual*floats.Max(diagonal) || step == len(guess)
		// The tridiagonal eigenproblem costs step³, so it is solved at growing intervals.
		if exhausted || step%(1+step/6) == 0 {
			value, ritz := dense(tridiagonal(diagonal, offDiagonal))
			if ritz != nil && (exhausted || beta*math.Abs(ritz[step-1]) <= targetResidual*value) {
				return verified(a, basis, ritz)
			}
		}
		offDiagonal = append(offDiagonal, beta)
		floats.Scale(1/beta, next)
	}
	return 0, nil
}

// perturbed adds a little of every direction to the guess. Without it, a guess that
// is orthogonal to the leading eigenvector would converge, with no residual, to another.
func perturbed(guess []float64) []float64 {
	rng := rand.New(rand.NewPCG(0, 0))
	q := make([]float64, len(guess))
	for j, g := range guess {
		q[j] = g + 1e-4*rng.NormFloat64()
	}
	floats.Scale(1/floats.Norm(q, 2), q)
	return q
}

func verified(a *mat.SymDense, basis [][]float64, ritz []float64) (float64, []float64) {
	v := make([]float64, len(basis[0]))
	for i, q := range basis {
		floats.AddScaled(v, ritz[i], q)
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	residual := times(a, v)
	value := floats.Dot(v, residual)
	floats.AddScaled(residual, -value, v)
	if floats.Norm(residual, 2) <= acceptedResidual*value {
		return value, v
	}
	return 0, nil
}

func times(a *mat.SymDense, v []float64) []float64 {
	product := mat.NewVecDense(len(v), nil)
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

func tridiagonal(diagonal, offDiagonal []float64) *mat.SymDense {
	t := mat.NewSymDense(len(diagonal), nil)
	for i, value := range diagonal {
		t.SetSym(i, i, value)
	}
	for i, value := range offDiagonal {
		t.SetSym(i, i+1, value)
	}
	return t
}
