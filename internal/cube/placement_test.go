package cube

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPlace(t *testing.T) {
	for name, c := range map[string]struct {
		place        func(x, y []float64) (*Placement, error)
		x, y         []float64
		grid, pixels []int
	}{
		"from anywhere":      {Place, []float64{7, 5, 5}, []float64{-1, -1, 0}, []int{2, 3}, []int{2, 0, 3}},
		"in micrometres":     {PlaceOnLattice, []float64{100, 200, 350}, []float64{0, 0, 50}, []int{2, 6}, []int{0, 2, 11}},
		"in rounded thirds":  {PlaceOnLattice, []float64{0, 0.333, 0.667, 100}, []float64{1, 1, 1, 1}, []int{1, 301}, []int{0, 1, 2, 300}},
		"twice in one place": {Place, []float64{1, 1}, []float64{2, 2}, nil, nil},
		"off the grid":       {PlaceOnLattice, []float64{0, 0.7, 1.8}, []float64{0, 0, 0}, nil, nil},
		"missing":            {PlaceOnLattice, []float64{0, math.NaN()}, []float64{0, 1}, nil, nil},
		"infinite":           {PlaceOnLattice, []float64{0, math.Inf(1)}, []float64{0, 1}, nil, nil},
		"a stray":            {Place, []float64{0, 1, 2e9}, []float64{0, 0, 2e9}, nil, nil},
	} {
		p, err := c.place(c.x, c.y)
		if c.grid == nil && !errors.Is(err, ErrNoImage) || c.grid != nil && (err != nil || !slices.Equal(p.Grid, c.grid) || !slices.Equal(p.Pixels, c.pixels)) {
			t.Errorf("%s: %+v, error %v", name, p, err)
		}
	}
}

func TestLoadPutsSpectraInTheOrderOfTheirPixels(t *testing.T) {
	noData := 5.0
	a := arrayOf([]float64{0, 1, 2, 3, 4, 5, 10, 11, 12, 13, 14, 15}, 2, 6)
	a.Axes, a.Placement, a.NoData = []string{Bands, Pixels}, ColumnOrder(2, 3), &noData
	c, err := Load(t.Context(), a, Layout{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	for i := range c.Float32 {
		got = append(got, c.At(i))
	}
	if want := []float64{0, 10, 2, 12, 4, 14, 1, 11, 3, 13, math.NaN(), 15}; !floats.Same(got, want) || !slices.Equal(c.Grid, []int{2, 3}) {
		t.Errorf("a grid of %v holds %v, want %v", c.Grid, got, want)
	}
}

func TestMatch(t *testing.T) {
	light := func(unit string, values ...float64) Spectral {
		return Spectral{Quantity: Wavelength, Unit: unit, Values: values}
	}
	mass := func(values ...float64) Spectral { return Spectral{Quantity: MassCharge, Values: values} }
	for i, c := range []struct {
		data, model Spectral
		match       bool
	}{
		{light("Micrometers", 0.4, 0.5), light("nm", 400.1, 500), true},
		{light("nm", 400, 502), light("nm", 400, 500), false},
		{light("nm", 400.3, 401), light("nm", 400, 401), false},
		{mass(500.001, 600), mass(500, 600), true},
		{mass(500.1, 600), mass(500, 600), false},
		{mass(400, 500), light("nm", 400, 500), false},
		{Spectral{}, mass(500, 600), true},
		{Spectral{Names: []string{"b", "a"}}, Spectral{Names: []string{"a", "b"}}, false},
		{Spectral{Names: []string{"c", "d"}}, Spectral{Names: []string{"a", "b"}}, true},
	} {
		if err := c.data.Match(c.model, []int{0, 1}, "a", "b"); (err == nil) != c.match {
			t.Errorf("case %d: error %v", i, err)
		}
	}
}
