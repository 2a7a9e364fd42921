package features

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/smm"
)

// ClassSums are sums over the rows of each class, outliers aside. A row's p is its projection on its class's direction.
type ClassSums struct {
	Counts []float64
	// Totals and Products are K × d, and hold Σ y and Σ p·y. They are set only if vectors are asked for.
	Totals, Products *mat.Dense
	// Sums and Squares are Σ p and Σ p², and Energy is Σ ‖y‖² over all the classes. They may be unset if vectors are asked for.
	Sums, Squares []float64
	Energy        float64
}

// SumClasses makes one pass over the rows from which the labelled features came.
func SumClasses(ctx context.Context, rows smm.Backend, directions *mat.Dense, l *Labelling, vectors bool) (ClassSums, error) {
	if d, ok := rows.(Device); ok {
		if sums, err := d.SumClasses(ctx, directions, l, vectors); !errors.Is(err, perrow.ErrUnavailable) {
			return sums, err
		}
	}
	if vectors {
		return sumVectors(ctx, rows, directions, l)
	}
	s := ClassSums{Counts: make([]float64, l.K()), Sums: make([]float64, l.K()), Squares: make([]float64, l.K())}
	err := rows.Scan(ctx, equallyLikely(rows, directions), func(block *smm.Block) error {
		for i, energy := range block.Energies {
			if c := int(l.Labels[block.First+i]); !l.Outliers[block.First+i] {
				p := block.Projections.At(c, i)
				s.Counts[c], s.Sums[c], s.Squares[c], s.Energy = s.Counts[c]+1, s.Sums[c]+p, s.Squares[c]+p*p, s.Energy+energy
			}
		}
		return nil
	})
	return s, err
}

// sumVectors uses a field that puts each row wholly in its class, and the outliers in one more.
func sumVectors(ctx context.Context, rows smm.Backend, directions *mat.Dense, l *Labelling) (ClassSums, error) {
	k, d := directions.Dims()
	field, err := memory.Matrix[float32](memory.From(ctx), len(l.Labels), k+1)
	if err != nil {
		return ClassSums{}, err
	}
	defer memory.Release(memory.From(ctx), field)
	for i, label := range l.Labels {
		if l.Outliers[i] {
			label = int32(k)
		}
		field[i*(k+1)+int(label)] = 1000
	}
	var extended mat.Dense
	extended.Stack(directions, directions.Slice(0, 1, 0, d))
	m := equallyLikely(rows, &extended)
	m.Field, m.Means = field, m.Shares
	sums, err := rows.Sum(ctx, []smm.Mixture{m}, smm.Request{Moment: smm.Products})
	if err != nil {
		return ClassSums{}, err
	}
	classes := func(all *mat.Dense) *mat.Dense { return mat.DenseCopyOf(all.Slice(0, k, 0, d)) }
	return ClassSums{Counts: sums[0].Masses[:k], Totals: classes(sums[0].Totals), Products: classes(sums[0].Products)}, nil
}
