package prepare

import (
	"context"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// A band's bulk lies between its quantiles at bulkTail and 1 − bulkTail.
const bulkTail = 0.02

// sample returns the run's own among at most so many of all the rows. They are spread by
// the golden ratio, for an even stride could keep to one column of an image.
func (r run) sample(length, most int) (own []int) {
	for i := range min(r.rows, most) {
		if r.rows > most {
			_, place := math.Modf(float64(i) * math.Phi)
			i = int(place * float64(r.rows))
		}
		if i -= r.row; i >= 0 && i < length {
			own = append(own, i)
		}
	}
	slices.Sort(own)
	return own
}

// bulkOf estimates each band's bulk from at most this many rows. Rank 0 sorts them, some bands at a time.
func bulkOf[T kernel.Real](ctx context.Context, r run, y kernel.Rows[T], most int) (ranges, error) {
	const group = 64
	bulk, sample := newRanges(y.D), r.sample(y.N, most)
	for from := 0; from < y.D; from += group {
		width := min(group, y.D-from)
		slab := make([]T, 0, len(sample)*width)
		for _, i := range sample {
			memory.From(ctx).EvictPages()
			slab = append(slab, y.Row(i)[from:][:width]...)
		}
		slab, err := team.Gather(r.team, slab)
		if err == nil && r.team.Leads() {
			err = parallel.Each(ctx, width, func(j int) error {
				column := make([]T, len(slab)/width)
				for i := range column {
					column[i] = slab[i*width+j]
				}
				slices.Sort(column)
				bulk.low[from+j], bulk.high[from+j] = quantile(column, bulkTail), quantile(column, 1-bulkTail)
				return nil
			})
		}
		if err != nil {
			return bulk, err
		}
	}
	return bulk, bulk.pool(r.team)
}

// quantile interpolates, as NumPy's does.
func quantile[T kernel.Real](sorted []T, share float64) float64 {
	whole, part := math.Modf(share * float64(len(sorted)-1))
	below, above := float64(sorted[int(whole)]), float64(sorted[min(int(whole)+1, len(sorted)-1)])
	return below + part*(above-below)
}

// narrowToBulk turns a step's ranges into the bulk's. A band whose bulk is one value keeps its whole range.
func narrowToBulk[T kernel.Real](ctx context.Context, r run, step Step, y kernel.Rows[T]) error {
	bulk, err := bulkOf(ctx, r, y, 1<<15)
	for j, low := range bulk.low {
		if low < bulk.high[j] {
			step.Min[j], step.Max[j] = low, bulk.high[j]
		}
	}
	return err
}

// stretchedBands returns those of the kept bands whose bulk varies, but spans under a tenth of their range.
func stretchedBands[T kernel.Real](ctx context.Context, r run, step Step, y kernel.Rows[T], kept []int) (bands []int, err error) {
	bulk, err := bulkOf(ctx, r, y, 512)
	for j, low := range bulk.low {
		if span := bulk.high[j] - low; span > 0 && span < (step.Max[j]-step.Min[j])/10 {
			bands = append(bands, kept[j])
		}
	}
	return bands, err
}
