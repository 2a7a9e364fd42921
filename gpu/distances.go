//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"context"
	"encoding/binary"
	"math/rand/v2"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
)

// distances implement perrow.Distances.
type distances struct {
	rows       *rows
	compressor float64

	labels, misfits         cu.DevicePtr
	memory, remainingMemory allocation
	remaining               componentMatrix // the misfits under each line of the last Try

	lines       int
	total       float64
	triedTotals []float64
}

func (b *backend) NewDistances(compressor perrow.Compressor) (perrow.Distances, error) {
	d := &distances{rows: &b.rows, compressor: float64(compressor)}
	err := b.device.do(func(q *queue) {
		q.allocTables(&d.memory, func(c *bumpAllocator) { d.labels, d.misfits = c.singles(b.N), c.doubles(b.N) })
	})
	if err != nil {
		return nil, err
	}
	return d, nil
}

func (d *distances) Close() error   { return d.rows.device.freeTables(&d.memory, &d.remainingMemory) }
func (d *distances) Total() float64 { return d.total }

// run launches a kernel of cuda/distances.cu on each slab. They differ only in the arguments between the slots and the lines.
func (d *distances) run(ctx context.Context, kernel string, lines perrow.Lines, sumCount int, own func(slab) []any) ([]float64, error) {
	terms := make([][2]float64, len(lines.Means))
	for c, mean := range lines.Means {
		terms[c] = [2]float64{mean, lines.Along[c]}
	}
	p := &pass{models: directionsOnly(lines.Directions, bytesOf(terms)), sumCount: sumCount, extraCost: 8 * sumCount}
	p.step = func(q *queue, s slab) {
		args := append([]any{p.sums.at}, own(s)...)
		q.forRows(kernel, s.n, append(args, p.models.terms.at, len(terms), p.projections.at, p.projections.pitch, s.energies, s.weights, s.n, d.compressor)...)
	}
	return d.rows.run(ctx, p)
}

func (d *distances) Assign(ctx context.Context, lines perrow.Lines) ([]float64, error) {
	d.lines = len(lines.Means)
	sums, err := d.run(ctx, "nearest_line", lines, d.lines+1, func(s slab) []any { return []any{s.singles(d.labels, 1), s.doubles(d.misfits)} })
	if err != nil {
		return nil, err
	}
	d.total = sums[d.lines]
	return sums[:d.lines], nil
}

func (d *distances) Gains(ctx context.Context, lines perrow.Lines) ([]float64, error) {
	return d.run(ctx, "misfit_gains", lines, d.lines, func(s slab) []any { return []any{s.singles(d.labels, 1), s.doubles(d.misfits), d.lines} })
}

func (d *distances) Try(ctx context.Context, lines perrow.Lines) (_ []float64, err error) {
	count, n := len(lines.Means), d.rows.N
	if len(d.triedTotals) != count {
		err = d.rows.device.do(func(q *queue) {
			q.err = q.free(&d.remainingMemory)
			q.allocTables(&d.remainingMemory, func(c *bumpAllocator) { d.remaining = componentMatrix{c.doubles(count * n), n} })
		})
		if err != nil {
			return nil, err
		}
	}
	d.triedTotals, err = d.run(ctx, "try_lines", lines, count, func(s slab) []any { return []any{s.doubles(d.remaining.at), n, s.doubles(d.misfits)} })
	return d.triedTotals, err
}

func (d *distances) Keep(line int) error {
	d.total = d.triedTotals[line]
	return d.rows.device.do(func(q *queue) { q.copy(d.misfits, d.remaining.from(line).at, 8*d.rows.N) })
}

func (d *distances) Draw(source *rand.PCG, count int) ([]int, error) {
	rng := rand.New(source)
	if d.total == 0 {
		return make(perrow.Sampler, d.rows.N).DrawMany(rng, count), nil
	}
	fractions := make([]float64, count)
	for i := range fractions {
		fractions[i] = rng.Float64()
	}
	return d.draw("draw_rows", count, bytesOf(fractions), d.misfits, d.rows.N)
}

// DrawMembers advances the source past every row, and sends its state at each thread's first.
func (d *distances) DrawMembers(source *rand.PCG) ([]int, error) {
	n, states := d.rows.N, make([][2]uint64, blockRows)
	for row, length := 0, ceilDiv(n, blockRows); row < n; row++ {
		if row%length == 0 {
			state, _ := source.MarshalBinary() // "pcg:", and then the high and the low word; it cannot fail
			states[row/length] = [2]uint64{binary.BigEndian.Uint64(state[4:]), binary.BigEndian.Uint64(state[12:])}
		}
		source.Uint64()
	}
	return d.draw("draw_members", d.lines, bytesOf(states), d.misfits, d.labels, n)
}

// draw launches a kernel of cuda/draw.cu, with a block for each row that it draws.
func (d *distances) draw(kernel string, count int, randomness []byte, args ...any) ([]int, error) {
	rows := make([]int, count)
	return rows, d.rows.device.do(func(q *queue) {
		var drawn, input cu.DevicePtr
		q.useWorkspace(func(c *bumpAllocator) { drawn, input = c.doubles(count), c.take(len(randomness)) })
		upload(q, input, randomness)
		q.launch(kernel, dim3{count, 1, 1}, dim3{blockRows, 1, 1}, append([]any{drawn, input}, args...)...)
		download(q, rows, drawn)
	})
}
