package smm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// With fewer bands per component than this, the extra pass for the products costs more than a sparse step saves.
const minBandsPerComponent = 16

// sparseExactStep is an exact step whose scatter matrices sum far fewer rows.
// It returns nil if its error could exceed the bound that f.Threshold sets.
//
// Write A = A′ + B, where B sums the rows with a responsibility below a coarse threshold τ. A pass for the products
// gives Bu = Au − A′u cheaply. The rest of B is D = PBP, with P = I − uuᵀ, which matters little if the leading eigenvector is near u.
func (f *fitter) sparseExactStep(ctx context.Context, data *dataset, s *state) (*point, error) {
	if f.Threshold == 0 || data.field != nil || data.bands < minBandsPerComponent*len(s.weights) {
		return nil, nil
	}
	batch := []Mixture{s.mixture()}
	fine, err := data.Sum(ctx, batch, Request{Moment: Products, Threshold: f.Threshold})
	if err != nil {
		return nil, err
	}
	coarse := data.coarseThreshold(s, fine[0], f.Threshold)
	if !isFinite(fine[0].LogLikelihood) || coarse <= f.Threshold {
		return nil, nil
	}
	sums, err := data.Sum(ctx, batch, Request{Moment: Scatters, Threshold: coarse})
	if err != nil {
		return nil, err
	}
	for k, a := range sums[0].Scatters {
		restoreProduct(a, s.directions.RowView(k), fine[0].Products.RowView(k))
	}
	next, err := data.exactStep(ctx, s, sums[0])
	if err != nil {
		return nil, err
	}
	for k, a := range sums[0].Scatters {
		if coarse*eigenvalueSensitivity(a, s.directions.RowView(k), next.directions.RowView(k), coarse*data.energy) > f.Threshold {
			return nil, nil
		}
	}
	f.extendStep(data, s, next, sums[0])
	return &point{s, sums[0].LogLikelihood, next}, nil
}

// coarseThreshold estimates from a power step how large τ can be. It returns 0 if a spike is too weak to bound the error.
func (t totals) coarseThreshold(s *state, sums Sums, threshold float64) float64 {
	const margin = 8
	sums.Products = mat.DenseCopyOf(sums.Products) // the step scales them
	next, coarse := t.powerStep(s, sums), math.Inf(1)
	for k, power := range next.powers {
		if power < margin*math.Sqrt(float64(t.bands))*next.noise {
			return 0
		}
		turn := squaredSine(s.directions.RowView(k), next.directions.RowView(k))
		coarse = min(coarse, threshold/turn, power*sums.Masses[k]/t.energy)
	}
	return coarse / margin
}

// restoreProduct adds buᵀ + ubᵀ − (u·b)uuᵀ to a, where b = product − a·u.
func restoreProduct(a *mat.SymDense, u, product mat.Vector) {
	var b mat.VecDense
	b.MulVec(a, u)
	b.SubVec(product, &b)
	b.AddScaledVec(&b, -mat.Dot(u, &b)/2, u)
	a.RankTwo(a, 1, u, &b)
}

// eigenvalueSensitivity bounds the rise of a's leading eigenvalue, divided by ‖D‖, for any D ⪰ 0 with Du = 0 and ‖D‖ ≤ maxNorm.
// With v the eigenvector and g the gap to the next eigenvalue, that is sin²(u, v)·g/(g − maxNorm), or +Inf if g is too small.
func eigenvalueSensitivity(a *mat.SymDense, u, v mat.Vector, maxNorm float64) float64 {
	value := mat.Inner(v, a, v)
	ratio := mat.Norm(a, 2) / value // ‖a‖² is the sum of the squared eigenvalues
	if gap := value * (1 - math.Sqrt(max(ratio*ratio-1, 0))); value > 0 && gap > maxNorm {
		return squaredSine(u, v) * gap / (gap - maxNorm)
	}
	return math.Inf(1)
}

// squaredSine returns sin² of the angle between unit vectors. It avoids 1 − (u·v)², which cancels at small angles.
func squaredSine(u, v mat.Vector) float64 {
	var across mat.VecDense
	across.AddScaledVec(v, -mat.Dot(u, v), u)
	return mat.Dot(&across, &across)
}
