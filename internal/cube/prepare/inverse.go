package prepare

import (
	"context"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// An Inverse converts prepared spectra back to the input's bands and units.
type Inverse struct {
	recipe   Recipe
	divisors [][]float64 // of each row, for each step that is not by band
	others   []int       // the bands that were left out
	values   []float64   // their values, row by row
}

// ApplyInvertibly is Apply, but keeps what is needed to undo it.
func (recipe Recipe) ApplyInvertibly(ctx context.Context, c *cube.Cube, filter Filter) (*Rows, *Inverse, error) {
	inverse := &Inverse{recipe: recipe}
	inverse.others = slices.DeleteFunc(AllBands(recipe.Bands.Total).Kept, func(j int) bool { return containsSorted(j, recipe.Bands.Kept) })
	rows, err := recipe.apply(ctx, c, filter, inverse)
	return rows, inverse, err
}

// newDivisors allocates the next step's divisors. It returns nil if v is nil.
func (v *Inverse) newDivisors(n int) []float64 {
	if v == nil {
		return nil
	}
	v.divisors = append(v.divisors, make([]float64, n))
	return v.divisors[len(v.divisors)-1]
}

func keepOtherBands[T kernel.Real](ctx context.Context, v *Inverse, y kernel.Rows[T], statuses []pixelStatus) (err error) {
	if v == nil || len(v.others) == 0 {
		return nil
	}
	if v.values, err = memory.Matrix[float64](memory.From(ctx), y.N, len(v.others)); err != nil {
		return err
	}
	v.values = v.values[:0]
	for i, status := range statuses {
		for j := 0; status == used && j < len(v.others); j++ {
			v.values = append(v.values, float64(y.Row(i)[v.others[j]]))
		}
	}
	return nil
}

// Restore converts a prepared spectrum of this row to the input's bands and units, in dst. It
// overwrites spectrum. The bands that were left out get the row's original values.
func (v *Inverse) Restore(dst, spectrum []float64, row int) {
	divisors := v.divisors
	for _, step := range slices.Backward(v.recipe.Normalization) {
		if step.Method.byBand() {
			step.undo(spectrum)
			continue
		}
		for j := range spectrum {
			spectrum[j] *= divisors[len(divisors)-1][row]
		}
		divisors = divisors[:len(divisors)-1]
	}
	for j, band := range v.recipe.Bands.Kept {
		dst[band] = spectrum[j]
	}
	for j, band := range v.others {
		dst[band] = v.values[row*len(v.others)+j]
	}
}
