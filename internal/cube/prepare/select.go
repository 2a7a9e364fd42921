package prepare

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// measured is false for NaN and the infinities.
func measured(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func (f Filter) masks(pixel int) bool { return f.Mask != nil && !f.Mask[pixel] }

type fate uint8

const (
	used fate = iota
	masked
	missing
	allZero
	absent
)

// fateOf can stop at the first datum if the survey found the kept bands of all such rows complete.
func fateOf[T kernel.Real](row []T, kept []int, complete bool) fate {
	outcome := allZero
	for _, j := range kept {
		if !measured(float64(row[j])) {
			return missing
		}
		if row[j] != 0 {
			if outcome = used; complete {
				break
			}
		}
	}
	return outcome
}

// selectRows decides each pixel's fate, and moves the kept bands of the used pixels to the front of y.
func selectRows[T kernel.Real](ctx context.Context, r *Rows, y kernel.Rows[T], filter Filter) (kernel.Rows[T], error) {
	kept, fates := r.Bands.Kept, make([]fate, y.N)
	complete := r.survey != nil && slices.Max(r.survey.missing) == 0
	err := eachRow(ctx, y, func(i int, row []T) {
		if fates[i] = masked; !filter.masks(i) {
			fates[i] = fateOf(row, kept, complete)
		}
	})
	if err != nil {
		return y, err
	}

	if err := keepOtherBands(ctx, r.inverse, y, fates); err != nil {
		return y, err
	}

	next := 0
	for i, outcome := range fates {
		if outcome == used {
			moveRow(y.Values[next*len(kept):][:len(kept)], y.Row(i), kept)
			next++
		}
		if i%256 == 0 {
			memory.From(ctx).EvictPages()
		}
	}
	if fates, err = team.AllReduce(r.run.team, fates, team.Join); err != nil {
		return y, err
	}
	r.setFates(fates)
	r.run.row, r.run.rows = r.PixelsIn(0, r.run.spectrum).Used, r.Pixels.Used
	if r.Pixels.Used == 0 {
		return y, fmt.Errorf("no pixel can be used: %d are masked, %d hold a NaN, an infinity or the no-data value, and %d are all zero: check the file, --mask and --nodata",
			r.Pixels.Masked, r.Pixels.NoData, r.Pixels.AllZero)
	}
	return rowsOf(y.Values[:next*len(kept)], len(kept)), nil
}

// moveRow may overlap, for dst never lies after src.
func moveRow[T kernel.Real](dst, src []T, kept []int) {
	switch {
	case len(dst) < len(src):
		for to, from := range kept {
			dst[to] = src[from]
		}
	case &dst[0] != &src[0]:
		copy(dst, src)
	}
}
