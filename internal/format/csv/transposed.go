package csv

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// pixelName matches the end of WITec's name for a spectrum: its x and y.
var pixelName = regexp.MustCompile(`\(\s*(-?\d+(?:\.\d+)?)\s*/\s*(-?\d+(?:\.\d+)?)\s*\)[^()]*$`)

// axisColumn returns the column of the bands' positions if each row is a band, and else −1.
func (t *table) axisColumn() int {
	j, first := t.find(axis), &t.columns[0]
	if j < 0 {
		return t.unnamedAxisColumn()
	}
	values, headed := t.headValues(j), t.isHeadedByPositions()
	ordered := isOrdered(values) || isEven(values)
	switch {
	case j == 0 && headed && (!ordered || isCounting(values)), j > 0 && headed && first.name != "":
		return -1 // the heading is that of the header's row, or of a fact about each spectrum
	case j == 0, t.coordinates() == nil && (ordered || j == 1 && first.name == ""):
		t.note("by the heading %.24q, each row is a band and each column a spectrum", t.columns[j].name)
		c, last := &t.columns[j], &t.columns[len(t.columns)-1]
		if headed && (c.steps == t.rows-1 || last.unit != "") || c.vague && !isEven(values) && !isCounting(values) || !ordered && strings.EqualFold(c.name, "mass") {
			t.warn("column %s is read as the band axis, and each other column as a spectrum: if each row is a spectrum, head the column \"id\"", t.columnName(j))
		}
		return j
	}
	return -1
}

// unnamedAxisColumn returns 0 if the first column is the band axis though its heading does not say so, and else −1.
func (t *table) unnamedAxisColumn() int {
	first := &t.columns[0]
	_, unit := t.declaredUnit()
	switch {
	case len(t.columns) < 2 || !first.isNumeric() || t.isHeadedByPositions() || t.coordinates() != nil:
		return -1
	case pixelName.MatchString(t.columns[1].name) && !pixelName.MatchString(first.name), unit != "" && isOrdered(t.headValues(0)):
		t.note("column 1 is the band axis, and each other column a spectrum")
	case first.name != "" || t.plain || !t.looksLikeAxis():
		return -1
	case t.headed && (first.steps == t.rows-1 || slices.Max(t.headValues(0)) < 100):
		return -1 // an index of pandas
	default:
		t.warn("column 1 has even steps, so it is read as the band axis and each other column as a spectrum: " +
			"if each row is a spectrum, give --axes pixels,bands, or --header no to keep column 1 as a band")
	}
	return 0
}

// looksLikeAxis is whether the first column, unlike the next, has even steps that do not start from 0 or count the rows.
func (t *table) looksLikeAxis() bool {
	values := t.headValues(0)
	return len(t.columns) > 1 && isEven(values) && values[0] != 0 && !isCounting(values) && !isEven(t.headValues(1))
}

// looksLikePeakList is whether the first column, unlike the next, is in order, with values as large as wavelengths or masses.
func (t *table) looksLikePeakList() bool {
	values := t.headValues(0)
	return len(t.columns) > 1 && len(values) >= 5 && isOrdered(values) && slices.Min(values) >= 10 && !isOrdered(t.headValues(1))
}

// isHeadedByPositions is whether most headings are the positions of bands, and do not just number the columns.
func (t *table) isHeadedByPositions() bool {
	var values []float64
	for _, j := range t.where((*column).isPosition) {
		values = append(values, t.columns[j].position.likely(t.mark))
	}
	return 2*len(values) >= len(t.columns) && (isOrdered(values) || isEven(values)) && !isCounting(values)
}

// spectraInColumns reads a table with a row for each band, whose positions are in this column.
func (t *table) spectraInColumns(ctx context.Context, positions int) (*cube.Array, error) {
	for _, j := range t.where(func(c *column) bool { return c.role == axis && c.name == t.columns[positions].name }) {
		if !slices.Equal(t.columns[j].head, t.columns[positions].head) {
			return nil, fmt.Errorf("columns %s and %s give different bands: resample the spectra to one axis", t.columnName(positions), t.columnName(j))
		}
	}
	spectra := t.choose([]int{positions}, func(c *column) bool {
		isEmptyPixel := c.words == 0 && pixelName.MatchString(c.name)
		return (c.isNumeric() || isEmptyPixel) && c.role != axis && (c != &t.columns[0] || c.role != index)
	})
	if len(spectra) == 0 {
		return nil, errNoNumbers
	}
	if err := t.settle(append([]int{positions}, spectra...)...); err != nil {
		return nil, err
	}
	values, err := t.values(ctx, positions)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(values, isNotFinite); i >= 0 {
		return nil, fmt.Errorf("column %s has no value in row %d of the data: give every band one", t.columnName(positions), i+1)
	}
	if bands, err := strconv.Atoi(t.settings["sizegraph"]); err == nil && bands > t.rows {
		return nil, fmt.Errorf("it ends on line %d after %d of the %d bands that SizeGraph declares: copy or save the file again", t.lastLine, t.rows, bands)
	}
	a := t.array(spectra)
	a.Axes, a.Spectral = []string{cube.Bands, cube.Pixels}, t.axisOf(positions, values)
	return t.placeColumns(a, spectra)
}

// axisOf describes the bands whose positions are in a column.
func (t *table) axisOf(j int, values []float64) cube.Spectral {
	s := cube.Spectral{Quantity: t.columns[j].quantity, Unit: t.columns[j].unit, Values: values}
	if s.Quantity == "" && s.Unit == "" {
		s.Quantity, s.Unit = t.declaredUnit()
	}
	return s
}

// placeColumns makes an image from WITec's names for the spectra, or else from the size in its settings.
func (t *table) placeColumns(a *cube.Array, spectra []int) (*cube.Array, error) {
	var x, y []float64
	source := "the columns' names"
	for _, j := range spectra {
		if match := pixelName.FindStringSubmatch(width.Fold.String(t.columns[j].name)); match != nil {
			x, y = append(x, parseCell(match[1]).value[point]), append(y, parseCell(match[2]).value[point])
		}
	}
	if len(x) < len(spectra) {
		cols, _ := strconv.Atoi(t.settings["sizex"])
		rows, _ := strconv.Atoi(t.settings["sizey"])
		if cols < 1 || rows < 2 || rows*cols != len(spectra) {
			return a, nil
		}
		x, y, source = nil, nil, "SizeX and SizeY"
		for i := range spectra {
			x, y = append(x, float64(i%cols)), append(y, float64(i/cols))
		}
	}
	placement, err := cube.PlaceOnLattice(x, y)
	return withImage(a, source, placement, err)
}
