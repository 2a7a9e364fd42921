package variable

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// quantities are the usual names of a band axis, in lower case.
var quantities = map[string]string{
	"wavelength": cube.Wavelength, "wavelengths": cube.Wavelength, "wl": cube.Wavelength, "wvl": cube.Wavelength, "lambda": cube.Wavelength,
	"mz": cube.MassCharge, "mzs": cube.MassCharge, "m_z": cube.MassCharge, "masses": cube.MassCharge,
	"wavenumber": "", "wavenumbers": "",
}

// split returns a variable's struct or group, and its own name in lower case.
func (v Variable) split() (group, name string) {
	at := strings.LastIndexAny(v.Name, "./") + 1
	return v.Name[:at], strings.ToLower(v.Name[at:])
}

func isCompanion(v Variable) bool {
	_, name := v.split()
	_, isAxis := quantities[name]
	return isAxis
}

// companions are the vectors and scalars of a file, with those in the spectra's own group first.
type companions []Variable

func companionsOf(spectra Variable, all []Variable) companions {
	group, _ := spectra.split()
	isNear := func(v Variable) bool { other, _ := v.split(); return other == group }
	vectors := those(all, func(v Variable) bool { return len(longAxes(v.Dims)) <= 1 && len(v.Dims) <= 3 })
	return append(those(vectors, isNear), those(vectors, func(v Variable) bool { return !isNear(v) })...)
}

// find returns the first companion that has a wanted name and one of these lengths, with its values. They are nil if there is none.
func (c companions) find(ctx context.Context, wanted func(name string) bool, lengths ...int) (Variable, []float64, error) {
	for _, v := range c {
		length := append(longAxes(v.Dims), 1)[0]
		if _, name := v.split(); !wanted(name) || !slices.Contains(lengths, length) {
			continue
		}
		a, err := v.Open()
		if err != nil {
			return v, nil, fmt.Errorf("array %s: %w", v.Name, err)
		}
		values, err := cube.LoadMap(ctx, a, []int{length})
		if err != nil {
			return v, nil, fmt.Errorf("array %s: %w", v.Name, err)
		}
		return v, values, nil
	}
	return Variable{}, nil, nil
}

// pair returns two companions of the same length, or nil.
func (c companions) pair(ctx context.Context, first, second string, lengths ...int) (a, b []float64, err error) {
	if _, a, err = c.find(ctx, func(name string) bool { return name == first }, lengths...); a == nil {
		return nil, nil, err
	}
	if _, b, err = c.find(ctx, func(name string) bool { return name == second }, len(a)); b == nil {
		return nil, nil, err
	}
	return a, b, nil
}

func (c companions) describe(ctx context.Context, a *cube.Array) error {
	if len(a.Dims) == 2 {
		for _, place := range []func(context.Context, *cube.Array) error{c.placeBySize, c.placeByCoordinates} {
			if err := place(ctx, a); err != nil {
				return err
			}
		}
	}
	if len(a.Dims) != 2 && len(a.Dims) != 3 {
		return nil
	}
	return c.findBandAxis(ctx, a)
}

// tableAxes names the axes of a table whose pixels lie along this one.
func tableAxes(pixelAxis int) []string {
	return slices.Insert([]string{cube.Bands}, pixelAxis, cube.Pixels)
}

// placeBySize reads the unmixing data sets: bands × pixels, with nRow and nCol beside them.
func (c companions) placeBySize(ctx context.Context, a *cube.Array) error {
	rows, cols, err := c.pair(ctx, "nrow", "ncol", 1)
	if rows == nil || !isCount(rows[0]) || !isCount(cols[0]) {
		return err
	}
	for _, axis := range []int{1, 0} {
		if float64(a.Dims[axis]) == rows[0]*cols[0] {
			if err := memory.From(ctx).Check(8 * rows[0] * cols[0]); err != nil {
				return err
			}
			a.Axes, a.Placement = tableAxes(axis), cube.ColumnOrder(int(rows[0]), int(cols[0]))
			a.Notes = append(a.Notes, fmt.Sprintf("%s is %s; by nRow and nCol it is an image of %s, in MATLAB's column order",
				a.Variable, strings.Join(a.Axes, " × "), human.Shape(a.Placement.Grid)))
			return nil
		}
	}
	a.Warnings = append(a.Warnings, fmt.Sprintf("nRow × nCol is %.0f × %.0f, which suits neither axis of %s: it is read as a table", rows[0], cols[0], a.Variable))
	return nil
}

func isCount(x float64) bool { return x >= 1 && x == math.Round(x) }

func (c companions) placeByCoordinates(ctx context.Context, a *cube.Array) error {
	x, y, err := c.pair(ctx, "x", "y", a.Dims...)
	if x == nil || a.Placement != nil {
		return err
	}
	a.Axes = tableAxes(slices.Index(a.Dims, len(x)))
	if a.Placement, err = cube.PlaceOnLattice(x, y); errors.Is(err, cube.ErrNoImage) {
		a.Warnings = append(a.Warnings, err.Error()+"; the spectra are read as a table")
		return nil
	}
	a.Notes = append(a.Notes, "the arrays x and y make an image of "+human.Shape(a.Placement.Grid))
	return nil
}

// findBandAxis takes a list of wavelengths or m/z. If it suits the first axis and not the last, the bands come first.
func (c companions) findBandAxis(ctx context.Context, a *cube.Array) error {
	first, last := a.Dims[0], a.Dims[len(a.Dims)-1]
	lengths := []int{last, first}
	if a.Axes != nil {
		lengths = []int{a.Dims[slices.Index(a.Axes, cube.Bands)]}
	}
	v, values, err := c.find(ctx, func(name string) bool { _, ok := quantities[name]; return ok }, lengths...)
	if values == nil {
		return err
	}
	if slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		a.Warnings = append(a.Warnings, v.Name+" is not finite, and is ignored")
		return nil
	}
	_, name := v.split()
	a.Spectral = cube.Spectral{Quantity: quantities[name], Values: values}
	if strings.HasPrefix(name, "wavenumber") {
		a.Spectral.Unit = cube.Wavenumber
	}
	if a.Axes == nil && len(values) != last {
		if a.Axes = tableAxes(1); len(a.Dims) == 3 {
			a.Axes = []string{cube.Bands, cube.Rows, cube.Cols}
		}
		a.Notes = append(a.Notes, fmt.Sprintf("by the length of %s, %s is %s", v.Name, a.Variable, strings.Join(a.Axes, " × ")))
	}
	return nil
}
