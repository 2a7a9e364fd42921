package segment

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

func rowsOf(m *mat.Dense) kernel.Rows[float64] {
	raw := m.RawMatrix()
	return kernel.Rows[float64]{Values: raw.Data, N: raw.Rows, D: raw.Cols, Stride: raw.Stride}
}

// eachTile calls visit with the dot products of each tile of y's rows with the rows of u. Those with row k of u are at k·kernel.TileRows.
func eachTile(ctx context.Context, y, u *mat.Dense, visit func(from, to int, dots []float64)) error {
	kernels, rows := kernel.Sets[float64]()[0], rowsOf(y)
	directions := kernels.Arrange(rowsOf(u))
	return parallel.Ordered(ctx, (rows.N+kernel.TileRows-1)/kernel.TileRows, nil, func(dots *[]float64, tile int) error {
		from, to := tile*kernel.TileRows, min((tile+1)*kernel.TileRows, rows.N)
		if *dots == nil {
			*dots = make([]float64, directions.N*kernel.TileRows)
		}
		kernels.Project(*dots, rows.Slice(from, to), directions)
		visit(from, to, *dots)
		return nil
	}, nil)
}

// project returns y·uᵀ. It is many times as fast as gonum's product.
func project(ctx context.Context, y, u *mat.Dense) (*mat.Dense, error) {
	product := mat.NewDense(rowsOf(y).N, rowsOf(u).N, nil)
	return product, eachTile(ctx, y, u, func(from, to int, dots []float64) {
		for i := from; i < to; i++ {
			row := product.RawRowView(i)
			for k := range row {
				row[k] = dots[k*kernel.TileRows+i-from]
			}
		}
	})
}

// combine returns weightsᵀ·y.
func combine(ctx context.Context, weights, y *mat.Dense) (*mat.Dense, error) {
	const group = 8 // sums that share each tile while it is in cache
	kernels, rows, k := kernel.Sets[float64]()[0], rowsOf(y), rowsOf(weights).D
	padded := mat.NewDense(k, kernel.Padded(rows.D), nil)
	return padded.Slice(0, k, 0, rows.D).(*mat.Dense), parallel.Each(ctx, (k+group-1)/group, func(task int) error {
		var picks kernel.Picks
		for from := 0; from < rows.N; from += kernel.TileRows {
			for c := task * group; c < min((task+1)*group, k); c++ {
				picks = picks.Slice(0, 0)
				for i := from; i < min(from+kernel.TileRows, rows.N); i++ {
					picks.Index, picks.Weight = append(picks.Index, i), append(picks.Weight, weights.RawRowView(i)[c])
				}
				kernels.Combine(padded.RawRowView(c), rows, picks)
			}
		}
		return nil
	})
}

var errNotFinite = errors.New("the values span too wide a range to be compared: check --nodata")

// principalAxes returns the eigenvalues of yᵀy, the largest first, and their eigenvectors as rows.
func principalAxes(ctx context.Context, y *mat.Dense) ([]float64, *mat.Dense, error) {
	gram, err := combine(ctx, y, y)
	if err != nil {
		return nil, nil, err
	}
	gram.Scale(-1, gram) // the eigenvalues come in ascending order
	var eigen mat.EigenSym
	if math.IsNaN(0*mat.Sum(gram)) || !eigen.Factorize(mat.NewSymDense(rowsOf(y).D, mat.DenseCopyOf(gram).RawMatrix().Data), true) {
		return nil, nil, errNotFinite
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	floats.Scale(-1, values)
	return values, mat.DenseCopyOf(vectors.T()), nil
}

// leadingSubspace returns up to rank orthonormal rows, which nearly span y's leading right singular vectors. It needs no d × d matrix.
func leadingSubspace(ctx context.Context, y *mat.Dense, rank int, rng *rand.Rand) (*mat.Dense, error) {
	const iterations = 4
	d := rowsOf(y).D
	basis := mat.NewDense(min(rank, d), d, nil)
	basis.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, basis)
	for range iterations {
		coordinates, err := project(ctx, y, basis)
		if err == nil {
			basis, err = combine(ctx, coordinates, y)
		}
		if err != nil {
			return nil, err
		}
		var svd mat.SVD
		if math.IsNaN(0*mat.Sum(basis)) || !svd.Factorize(basis, mat.SVDThinV) {
			return nil, errNotFinite
		}
		var v mat.Dense
		svd.VTo(&v)
		basis = mat.DenseCopyOf(v.T())
	}
	return basis, nil
}

// nearestRows returns each row's nearest other row, or itself if there is no other.
func nearestRows(ctx context.Context, y *mat.Dense) ([]int, error) {
	energies := squaredLengths(y)
	nearest := make([]int, len(energies))
	return nearest, eachTile(ctx, y, y, func(from, to int, dots []float64) {
		least := slices.Repeat([]float64{math.Inf(1)}, to-from)
		for j, energy := range energies {
			for i, dot := range dots[j*kernel.TileRows:][:len(least)] {
				if distance := energy - 2*dot; distance < least[i] && j != from+i {
					least[i], nearest[from+i] = distance, j
				}
			}
		}
	})
}

func squaredLengths(y *mat.Dense) []float64 {
	lengths := make([]float64, rowsOf(y).N)
	for i := range lengths {
		lengths[i] = kernel.Energy(y.RawRowView(i))
	}
	return lengths
}

// quantile returns the value that this share of the others do not exceed, or 0 if there is none.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return sorted[int(share*float64(len(values)-1))]
}
