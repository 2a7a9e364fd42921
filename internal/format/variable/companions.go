package variable

import (
	"context"
	"fmt"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// A description fills in the array a of the variable v, from the rest of its file.
type description struct {
	*file
	v    Variable
	a    *cube.Array
	near companions
}

func (d description) warn(format string, args ...any) {
	d.a.Warnings = append(d.a.Warnings, fmt.Sprintf(format, args...))
}

// describeSpectra is given the axes that the user names, if any.
func (d description) describeSpectra(ctx context.Context, given []string) error {
	if len(d.a.Dims) != 2 && len(d.a.Dims) != 3 {
		return nil
	}
	if d.isAnnData() && len(d.a.Dims) == 2 {
		return d.describeAnnData(ctx)
	}
	if band := d.namedBandAxis(); band >= 0 {
		d.a.Axes = d.axesWith(band)
	}
	if len(d.a.Dims) == 2 && !isPlane(d.v) {
		if err := d.placeTable(ctx); err != nil {
			return err
		}
	}
	if d.a.Axes == nil {
		if err := d.inferAxes(given); err != nil {
			return err
		}
	}
	if d.a.Axes == nil {
		return d.describeBands(ctx, len(d.a.Dims)-1)
	}
	return d.describeBands(ctx, slices.Index(d.a.Axes, cube.Bands))
}

// companions are the other arrays of a file, with those in the spectra's own group first.
type companions []Variable

func (f *file) companionsOf(spectra Variable) companions {
	group, _ := spectra.split()
	var near, far companions
	for _, v := range f.arrays {
		if other, _ := v.split(); other != group {
			far = append(far, v)
		} else if v.Name != spectra.Name {
			near = append(near, v)
		}
	}
	return append(near, far...)
}

// first returns the first array of numbers that passes a test.
func (c companions) first(test func(Variable) bool) (Variable, bool) {
	i := slices.IndexFunc(c, func(v Variable) bool { return v.Unusable == "" && test(v) })
	if i < 0 {
		return Variable{}, false
	}
	return c[i], true
}

// vector reads the first vector that has this name and one of these lengths. It returns nil if there is none.
func (c companions) vector(ctx context.Context, name string, lengths ...int) ([]float64, error) {
	v, ok := c.first(func(v Variable) bool {
		return v.ownName() == name && v.length() > 0 && slices.Contains(lengths, v.length())
	})
	if !ok {
		return nil, nil
	}
	return v.values(ctx)
}

// pair returns two vectors of the same length, or nil.
func (c companions) pair(ctx context.Context, first, second string, lengths ...int) (a, b []float64, err error) {
	if a, err = c.vector(ctx, first, lengths...); a == nil {
		return nil, nil, err
	}
	if b, err = c.vector(ctx, second, len(a)); b == nil {
		return nil, nil, err
	}
	return a, b, nil
}

// values reads a vector or a matrix, unpacked, and with NaN for no data.
func (v Variable) values(ctx context.Context) ([]float64, error) {
	a, err := v.open()
	if err != nil {
		return nil, err
	}
	grid := v.shape()
	if v.length() > 0 {
		grid = []int{v.length()}
	}
	values, err := cube.LoadMap(ctx, a, grid)
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", v.Name, err)
	}
	if a.Scale != nil {
		gain, offset := append(slices.Clip(a.Scale.Gains), 1)[0], append(slices.Clip(a.Scale.Offsets), 0)[0]
		for i := range values {
			values[i] = gain*values[i] + offset
		}
	}
	return values, nil
}

// liesAlong is whether an array's first axis is the dimension of this name.
func (v Variable) liesAlong(dimension string) bool {
	return dimension != "" && len(v.DimNames) > 0 && v.DimNames[0] == dimension
}
