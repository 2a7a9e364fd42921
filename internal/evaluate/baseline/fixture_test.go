package baseline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
)

// blobs returns n rows, of which row i is in group i mod k. The groups' centres have this
// deviation about the offset, and each group has unit noise and a long direction of its own.
func blobs[T kernel.Real](n, d, k int, spread, offset float64) kernel.Rows[T] {
	rng := rand.New(rand.NewPCG(1, 2))
	shapes := make([]float64, 2*k*d)
	for i := range shapes {
		shapes[i] = rng.NormFloat64()
	}
	y := kernel.Rows[T]{Values: make([]T, n*d), N: n, D: d, Stride: d}
	for i := range n {
		shape, along := shapes[2*(i%k)*d:], rng.NormFloat64()
		for j := range d {
			y.Row(i)[j] = T(offset + spread*shape[j] + along*shape[d+j] + rng.NormFloat64())
		}
	}
	return y
}

func dense[T kernel.Real](y kernel.Rows[T]) *mat.Dense {
	m := mat.NewDense(y.N, y.D, nil)
	m.Apply(func(i, j int, _ float64) float64 { return float64(y.Row(i)[j]) }, m)
	return m
}

// isotropicStart has equal weights, and this variance in every direction.
func isotropicStart(means *mat.Dense, variance float64) *Mixture {
	k, d := means.Dims()
	covariance := mat.NewSymDense(d, nil)
	addToDiagonal(covariance, variance)
	return &Mixture{slices.Repeat([]float64{1 / float64(k)}, k), means, slices.Repeat([]*mat.SymDense{covariance}, k)}
}

// An answer is a fit in a form that can be compared.
type answer struct {
	Iterations int
	Labels     []int32
	Parts      [][]float64
}

func (c *Clusters) answer() answer {
	return answer{c.Iterations, c.Labels, [][]float64{{c.Inertia}, c.Centres.RawMatrix().Data}}
}

func (f *MixtureFit) answer() answer {
	var covariances []float64
	for _, c := range f.Covariances {
		covariances = append(covariances, mat.DenseCopyOf(c).RawMatrix().Data...)
	}
	return answer{f.Iterations, f.Labels, [][]float64{{f.LogLikelihood}, f.Weights, f.Means.RawMatrix().Data, covariances}}
}

// agree wants the same iterations and labels, and each part within a relative tolerance.
func (got answer) agree(t *testing.T, name string, want answer, tolerance float64) {
	t.Helper()
	if got.Iterations != want.Iterations || !slices.Equal(got.Labels, want.Labels) {
		t.Errorf("%s: %d iterations, want %d; same labels: %v", name, got.Iterations, want.Iterations, slices.Equal(got.Labels, want.Labels))
	}
	for p, part := range want.Parts {
		if miss := floats.Distance(got.Parts[p], part, 2); miss > tolerance*floats.Norm(part, 2) || math.IsNaN(miss) {
			t.Errorf("%s: part %d is off by %g in %g", name, p, miss, floats.Norm(part, 2))
		}
	}
}

func must[V any](value V, err error) V {
	if err != nil {
		panic(err)
	}
	return value
}
