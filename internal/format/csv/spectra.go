package csv

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var errNoNumbers = errors.New("no column holds numbers to read, apart from indices and coordinates: check the file, and put numbers in place of names")

func (t *table) spectra() (*cube.Array, error) {
	coordinates := t.coordinates()
	if j := t.find(axis); j == 0 || j > 0 && coordinates == nil && (j == 1 && t.columns[0].role == index || isOrdered(t.values(j))) {
		return t.spectraInColumns(j)
	}
	bands := t.choose(coordinates, t.isBand())
	if len(bands) == 0 {
		return nil, errNoNumbers
	}
	if err := t.settle(slices.Concat(coordinates, bands)...); err != nil {
		return nil, err
	}
	const telling = 8 // rows
	if t.rows >= telling && t.columns[bands[0]].steps == t.rows-1 {
		t.warn("column %s counts the rows, and is read as a band: if it is an index, head it \"index\" or delete it", t.columnName(bands[0]))
	}
	spectral := t.spectral(bands)
	a := t.array(bands)
	if a.Spectral = spectral; coordinates == nil {
		return a, nil
	}
	a.Axes = []string{cube.Pixels, cube.Bands}
	placement, err := cube.PlaceOnLattice(t.values(coordinates[0]), t.values(coordinates[1]))
	switch {
	case errors.Is(err, cube.ErrNoImage):
		a.Warnings = append(a.Warnings, err.Error()+"; the spectra are read as a table")
	case err != nil:
		return nil, err
	default:
		a.Placement, a.Notes = placement, append(a.Notes, "the columns x and y make an image of "+human.Shape(placement.Grid))
	}
	return a, nil
}

// coordinates returns the columns x and y, or nil.
func (t *table) coordinates() []int {
	if x, y := t.find(xCoordinate), t.find(yCoordinate); x >= 0 && y >= 0 {
		return []int{x, y}
	}
	return nil
}

// isBand returns the test for a band. Where most headings are wavelengths or m/z, the others are no bands.
func (t *table) isBand() func(*column) bool {
	votes := 0
	for j := range t.columns {
		if c := &t.columns[j]; c.position.isNumber() {
			votes++
		} else if c.role == band && c.isNumeric() {
			votes--
		}
	}
	if votes > 0 {
		return func(c *column) bool { return c.position.isNumber() }
	}
	return func(c *column) bool { return c.role == band && c.isNumeric() }
}

// choose returns the wanted columns. A note names those that are neither wanted nor used.
func (t *table) choose(used []int, wanted func(*column) bool) (chosen []int) {
	const most = 8
	var others []string
	for j := range t.columns {
		c := &t.columns[j]
		switch {
		case slices.Contains(used, j):
		case wanted(c):
			chosen = append(chosen, j)
		case c.role == index:
			others = append(others, t.columnName(j)+", an index")
		case c.isNumeric() && c.role == band:
			t.warn("column %s is left out, for its heading is no wavelength or m/z: if it is a band, head it like the others", t.columnName(j))
		case c.isNumeric():
			others = append(others, t.columnName(j)+", by its heading")
		case c.words > 0 && c.numbers > 0:
			t.warn("column %s is left out as text, such as %v, but has numbers too: if it is data, put NA in place of the text", t.columnName(j), c.word)
		case c.words > 0:
			others = append(others, t.columnName(j)+", text")
		case c.name != "" || chosen != nil:
			others = append(others, t.columnName(j)+", empty")
		}
	}
	if len(others) > most {
		others = append(others[:most], fmt.Sprintf("and %d more", len(others)-most))
	}
	if others != nil {
		t.note("columns left out: %s", strings.Join(others, "; "))
	}
	return chosen
}

// spectral reads the headings of the bands.
func (t *table) spectral(bands []int) (s cube.Spectral) {
	if !t.headed {
		return s
	}
	first := t.columns[bands[0]].heading
	names, numeric := make([]string, len(bands)), [2]bool{true, true}
	for i, j := range bands {
		h := t.columns[j].heading
		names[i] = h.name
		for m, valid := range h.position.valid {
			numeric[m] = numeric[m] && valid && !isNotFinite(h.position.value[m]) && strings.EqualFold(h.unit, first.unit)
		}
	}
	m := t.mark // headings are often text, which keeps its own decimal mark
	if !numeric[m] {
		m = 1 - m
	}
	if !numeric[m] {
		return cube.Spectral{Names: names}
	}
	for _, j := range bands {
		s.Values = append(s.Values, t.columns[j].position.value[m])
	}
	if corner := t.columns[0]; corner.role == axis {
		first.quantity, first.unit = cmp.Or(first.quantity, corner.quantity), cmp.Or(first.unit, corner.unit)
	}
	if first.quantity == "" && isCounting(s.Values) { // the columns are only numbered
		return cube.Spectral{Names: names}
	}
	if i := slices.IndexFunc(bands, func(j int) bool { return t.columns[j].position.grouped[m] }); i >= 0 {
		t.warn("the heading %.24q is read as %v: if that is wrong, write the header with the data's decimal mark", names[i], s.Values[i])
	}
	s.Quantity, s.Unit = first.quantity, first.unit
	return s
}

// spectraInColumns reads a table with a row for each band, whose positions are in this column.
func (t *table) spectraInColumns(positions int) (*cube.Array, error) {
	spectra := t.choose([]int{positions}, func(c *column) bool {
		return c.isNumeric() && c.role != axis && (c != &t.columns[0] || c.role != index)
	})
	if len(spectra) == 0 {
		return nil, errNoNumbers
	}
	if err := t.settle(append([]int{positions}, spectra...)...); err != nil {
		return nil, err
	}
	values, h := t.values(positions), t.columns[positions].heading
	if i := slices.IndexFunc(values, isNotFinite); i >= 0 {
		return nil, fmt.Errorf("column %s has no value in row %d of the data: give every band one", t.columnName(positions), i+1)
	}
	t.note("by the heading %.24q, each row is a band and each column a spectrum", h.name)
	a := t.array(spectra)
	a.Axes, a.Spectral = []string{cube.Bands, cube.Pixels}, cube.Spectral{Quantity: h.quantity, Unit: h.unit, Values: values}
	return a, nil
}
