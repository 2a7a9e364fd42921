package csv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
)

var errNoNumbers = errors.New("no column holds numbers to read, apart from indices and coordinates: check the file, and put numbers in place of names")

// spectra chooses the layout.
func (t *table) spectra(ctx context.Context) (*cube.Array, error) {
	if j := t.find(axis); j >= 0 && t.find(xCoordinate) < 0 && t.find(yCoordinate) >= 0 && len(t.columns) > 2 && strings.HasPrefix(strings.ToLower(t.columns[j].name), "x") {
		t.columns[j].role = xCoordinate // "X-Axis" is the band axis, unless there is a y
	}
	if a, err := t.longTable(ctx); a != nil || err != nil {
		return a, err
	}
	for j := range t.columns {
		if c := &t.columns[j]; c.vague && c.role == axis && (j > 1 || j == 1 && t.columns[0].name != "" || !isOrdered(t.headValues(j))) {
			c.role = band
		}
	}
	if j := t.axisColumn(); j >= 0 {
		return t.spectraInColumns(ctx, j)
	}
	return t.spectraInRows(ctx)
}

func (t *table) spectraInRows(ctx context.Context) (*cube.Array, error) {
	t.guessCoordinates()
	coordinates := t.coordinates()
	bands := t.choose(coordinates, t.isBand())
	if len(bands) == 0 {
		return nil, errNoNumbers
	}
	if err := t.settle(slices.Concat(coordinates, bands)...); err != nil {
		return nil, err
	}
	t.doubtBands(bands)
	spectral := t.spectral(bands)
	a := t.array(bands)
	if a.Spectral = spectral; coordinates == nil {
		return a, nil
	}
	a.Axes = []string{cube.Pixels, cube.Bands}
	placement, err := t.place(ctx, coordinates)
	return withImage(a, t.coordinateNames(coordinates), placement, err)
}

// familyName matches the start of a numbered heading, such as band7 or B8A.
var familyName = regexp.MustCompile(`^\D+\d`)

// doubtBands warns of a first row, or of columns, that may be no measurements.
func (t *table) doubtBands(bands []int) {
	const telling = 8 // rows
	if t.mayBeHeaded {
		t.warn("line %d is read as a spectrum: if its numbers are wavelengths or m/z, give --header yes; --header no confirms", t.firstLine)
	}
	if j := t.find(axis); j >= 0 && !t.columns[bands[0]].isPosition() && t.repeats(j) && distinct(t.headValues(j)) >= telling {
		t.warn("column %s repeats as in long form, but each row is read as a spectrum: if it is one band, head its value \"intensity\"", t.columnName(j))
	}
	if t.rows >= telling && t.columns[bands[0]].steps == t.rows-1 {
		t.warn("column %s counts the rows, and is read as a band: if it is an index, head it \"index\" or delete it", t.columnName(bands[0]))
		return
	}
	if bands[0] == 0 && t.looksLikeAxis() {
		t.warn("column %s has even steps, and is read as a band: if each other column is a spectrum, head it nm, cm-1 or m/z", t.columnName(0))
		return
	}
	if bands[0] == 0 && t.columns[0].name == "" && t.looksLikePeakList() {
		t.warn("column 1 is in order, and is read as a band: if each other column is a spectrum, head it nm, cm-1 or m/z")
		return
	}
	odd := slices.DeleteFunc(slices.Clone(bands), func(j int) bool { return familyName.MatchString(t.columns[j].name) })
	for _, j := range odd {
		if c := &t.columns[j]; 3*len(odd) < len(bands) && c.isWhole() && !c.isPosition() {
			t.warn("column %s has whole numbers and is not headed like the others, but is read as a band: if it is none, head it \"label\" or delete it", t.columnName(j))
		}
	}
}

// isBand returns the test for a band. Where most headings are wavelengths or m/z, the others are no bands.
func (t *table) isBand() func(*column) bool {
	votes := 0
	for j := range t.columns {
		if c := &t.columns[j]; c.isPosition() {
			votes++
		} else if c.role == band && c.isNumeric() {
			votes--
		}
	}
	if votes > 0 {
		return func(c *column) bool { return c.isPosition() }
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
	if first.quantity == "" && first.unit == "" {
		first.quantity, first.unit = t.declaredUnit()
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
