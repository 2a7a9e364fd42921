package table

import (
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// ZeroSums returns the sums of no rows, in the shape that a pass returns.
func ZeroSums(batch []smm.Mixture, moment smm.Moment) []smm.Sums {
	sums := make([]smm.Sums, len(batch))
	for i, m := range batch {
		k, d := m.Directions.Dims()
		sums[i].Masses = make([]float64, k)
		switch moment {
		case smm.NoMoment:
		case smm.Products:
			if sums[i].Products = mat.NewDense(k, d, nil); m.Means != nil {
				sums[i].Totals, sums[i].Gains = mat.NewDense(k, d, nil), make([]float64, k)
			}
		case smm.Scatters:
			for range k {
				sums[i].Scatters = append(sums[i].Scatters, mat.NewSymDense(d, nil))
			}
		}
	}
	return sums
}

// ValueSlices returns slices that alias every number in sums. Of a scatter matrix, they cover the upper triangle.
func ValueSlices(sums []smm.Sums) (all [][]float64) {
	one := func(x *float64) []float64 { return unsafe.Slice(x, 1) }
	for i := range sums {
		s := &sums[i]
		all = append(all, one(&s.LogLikelihood), one(&s.Tails.Energy), one(&s.Tails.Gains), one(&s.Tails.LogGains), s.Masses, s.Gains)
		all = append(append(all, RowSlices(s.Products)...), RowSlices(s.Totals)...)
		for _, matrix := range s.Scatters {
			raw := matrix.RawSymmetric()
			for j := range raw.N {
				all = append(all, raw.Data[j*raw.Stride:][j:raw.N])
			}
		}
	}
	return all
}

// RowSlices returns slices that alias the rows of m, which may be nil.
func RowSlices(m *mat.Dense) (rows [][]float64) {
	for i := 0; m != nil && i < m.RawMatrix().Rows; i++ {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

// AddTails adds one part's sums to a total.
func AddTails(total *smm.Tails, part smm.Tails) {
	total.Energy += part.Energy
	total.Gains += part.Gains
	total.LogGains += part.LogGains
}
