package smm

import (
	"context"
	"math"

	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// A field is the neighbours' pull on each observation, h = β·Σ_j ρ_j, as it is being solved for.
type field struct {
	beta        float64
	k           int
	values, rho []float32 // N × K
	lines       []line
}

// A line is a row of an image's pixels. Each entry is an observation's index, or −1.
// It has a −1 at either end, and the lines above and below an image are all −1.
type line struct{ above, own, below []int }

func newField(s *Smoothing, n, k int) *field {
	f, next := &field{beta: s.Beta, k: k, values: make([]float32, n*k), rho: make([]float32, n*k)}, 0
	for _, im := range s.Images {
		width := im.Cols + 2
		padded := make([]int, (im.Rows+2)*width)
		for at := range padded {
			row, col := at/width-1, at%width-1
			if padded[at] = -1; row >= 0 && row < im.Rows && col >= 0 && col < im.Cols && im.uses(row*im.Cols+col) {
				padded[at], next = next, next+1
			}
		}
		for row := range im.Rows {
			f.lines = append(f.lines, line{padded[row*width:][:width], padded[(row+1)*width:][:width], padded[(row+2)*width:][:width]})
		}
	}
	return f
}

// sum makes a pass under the field, and then moves the field. In place of the
// log-likelihood it gives the mean-field bound, which the steps raise.
func (f *field) sum(ctx context.Context, b Backend, m Mixture, request Request) ([]Sums, error) {
	m.Field = f.values
	sums, err := b.Sum(ctx, []Mixture{m}, request)
	if err != nil {
		return nil, err
	}
	moved, err := f.relax(ctx, b, m)
	sums[0].LogLikelihood += moved.correction
	return sums, err
}

// A relaxation is the outcome of one move of the field.
type relaxation struct {
	correction float64 // ½·Σ ρ·pull − Σ ρ·h, which turns the likelihood under h into the bound
	change     float64 // Σ |pull − h|
}

// relax moves the field halfway to the pull of the responsibilities that it gives. All
// pixels move at once, so the order does not matter; the whole way could oscillate.
func (f *field) relax(ctx context.Context, b Backend, m Mixture) (total relaxation, err error) {
	const negligible = 1e-20 // spares float32 its slow subnormals
	m.Field = f.values
	err = b.Scan(ctx, m, func(block *Block) error {
		for k := range f.k {
			for i, rho := range block.Responsibilities.RawRowView(k) {
				if rho < negligible {
					rho = 0
				}
				f.rho[(block.First+i)*f.k+k] = float32(rho)
			}
		}
		return nil
	})
	if err != nil {
		return total, err
	}
	return total, parallel.Ordered(ctx, len(f.lines), nil,
		func(part *relaxation, i int) error { *part = f.relaxLine(f.lines[i]); return nil },
		func(part *relaxation, _ int) error {
			total = relaxation{total.correction + part.correction, total.change + part.change}
			return nil
		})
}

func (f *field) relaxLine(l line) (r relaxation) {
	around := make([]float32, f.k)
	for col, own := range l.own {
		if own < 0 {
			continue
		}
		clear(around)
		for _, j := range [...]int{l.above[col-1], l.above[col], l.above[col+1], l.own[col-1], l.own[col+1], l.below[col-1], l.below[col], l.below[col+1]} {
			if j >= 0 {
				for k, rho := range f.rho[j*f.k:][:len(around)] {
					around[k] += rho
				}
			}
		}
		values, rho := f.values[own*f.k:][:f.k], f.rho[own*f.k:][:f.k]
		for k, sum := range around {
			h, pull := float64(values[k]), f.beta*float64(sum)
			r.correction += float64(rho[k]) * (pull/2 - h)
			r.change += math.Abs(pull - h)
			values[k] = float32((h + pull) / 2)
		}
	}
	return r
}

// settle solves for the field of a fixed mixture, from none.
func (f *field) settle(ctx context.Context, b Backend, m Mixture) error {
	const mostSweeps, leastChange = 200, 1e-3 // per observation, in units of β
	for range mostSweeps {
		moved, err := f.relax(ctx, b, m)
		if err != nil || moved.change <= leastChange*f.beta*float64(len(f.rho)/f.k) {
			return err
		}
	}
	return nil
}
