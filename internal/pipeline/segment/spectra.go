package segment

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/smm"
)

// Spectra returns a model of the labelled rows themselves. A spike is the mean spectrum of its class, with outliers
// left out. Where the brightness changes sign, it is the class's leading direction instead.
func (l *Labelling) Spectra(ctx context.Context, rows smm.Backend) (*smm.Model, error) {
	const powerSteps = 3
	n, k := len(l.labels), l.k()
	// A field puts each row in its class, and the outliers in one more.
	field, err := memory.Matrix[float32](memory.From(ctx), n, k+1)
	if err != nil {
		return nil, err
	}
	defer memory.Release(memory.From(ctx), field)
	members := slices.Repeat([]int{-1}, k+1)
	for i := range n {
		class := l.class(i, k)
		field[i*(k+1)+class], members[class] = 1000, i
	}
	spikes, err := fetchMatrix(ctx, rows, members)
	if err != nil {
		return nil, err
	}
	for step, signed := 0, true; step < powerSteps && signed; step++ {
		lines, _ := linesAlong(rows, spikes)
		lines.Field, lines.Means = field, make([]float64, k+1)
		sums, err := rows.Sum(ctx, []smm.Mixture{lines}, smm.Request{Moment: smm.Products})
		if err != nil {
			return nil, err
		}
		signed = updateSpikes(spikes, lines.Directions, sums[0], k)
	}
	return l.fitBrightness(ctx, rows, mat.DenseCopyOf(spikes.Slice(0, k, 0, rowsOf(spikes).D)))
}

// class is a row's label, or k for an outlier.
func (l *Labelling) class(i, k int) int {
	if l.outliers[i] {
		return k
	}
	return int(l.labels[i])
}

// updateSpikes sets k spikes from the sums of a pass along the directions. It reports whether any took a power step.
func updateSpikes(spikes, directions *mat.Dense, sums smm.Sums, k int) (signed bool) {
	for c, mass := range sums.Masses[:k] {
		spike, total, product := spikes.RawRowView(c), sums.Totals.RawRowView(c), sums.Products.RawRowView(c)
		floats.ScaleTo(spike, 1/max(mass, 1), total)
		square := floats.Dot(product, directions.RawRowView(c)) / max(mass, 1)
		if isSigned(floats.Norm(spike, 2), square) {
			floats.ScaleTo(spike, math.Copysign(math.Sqrt(square), floats.Sum(product))/floats.Norm(product, 2), product)
			signed = true
		}
	}
	return signed
}

// fitBrightness completes a model of these spikes, in one pass.
func (l *Labelling) fitBrightness(ctx context.Context, rows smm.Backend, spikes *mat.Dense) (*smm.Model, error) {
	k, d := spikes.Dims()
	lines, lengths := linesAlong(rows, spikes)
	m := &smm.Model{Spikes: spikes, Weights: make([]float64, k), Brightness: &smm.Brightness{Mean: make([]float64, k), Variance: make([]float64, k)}}
	counts, sums, squares, energy := make([]float64, k), make([]float64, k), make([]float64, k), 0.0
	err := rows.Scan(ctx, lines, func(block *smm.Block) error {
		for i, own := range block.Energies {
			m.Weights[l.labels[block.First+i]]++
			if c := l.class(block.First+i, k); c < k {
				p := block.Projections.At(c, i)
				counts[c], sums[c], squares[c], energy = counts[c]+1, sums[c]+p, squares[c]+p*p, energy+own
			}
		}
		return nil
	})
	floats.Scale(1/float64(len(l.labels)), m.Weights)
	m.Noise = max(energy-floats.Sum(squares), 1e-12*energy, 1e-200*rows.Energy(), 1e-290) / (max(floats.Sum(counts), 1) * float64(d-1))
	for c, length := range lengths {
		if length > 0 {
			mean := sums[c] / counts[c]
			m.Brightness.Mean[c], m.Brightness.Variance[c] = mean/length, max(squares[c]/counts[c]-mean*mean-m.Noise, 0)/(length*length)
		}
	}
	return m, err
}
