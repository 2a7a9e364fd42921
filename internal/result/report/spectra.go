package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// bands are the kept bands, positioned by wavelength, m/z or index.
type bands struct {
	axis           axis
	style          string
	positions      []float64
	segments       []int
	kept           []int
	names          []string // of all the bands
	prefix, suffix string   // of a position
	digits         int
}

func newBands(spectral cube.Spectral, kept []int) bands {
	b := bands{style: lines, kept: kept, digits: 4}
	values, unit := spectral.Values, clip(spectral.Unit, 20)
	switch nanometres := spectral.Nanometres(); {
	case len(values) == 0:
		b.axis, b.prefix, b.names = axis{Title: "Band, counting from 0", integer: true}, "band ", spectral.Names
	case spectral.Quantity == cube.MassCharge:
		b.axis.Title, b.prefix, b.style, b.digits = "m/z", "m/z ", sticks, 6
	case nanometres != nil:
		values, b.axis.Title, b.suffix = nanometres, "Wavelength (nm)", " nm"
	case unit != "":
		b.axis.Title, b.suffix = "Position ("+unit+")", " "+unit
	default:
		b.axis.Title = "Position"
	}
	segment := 0
	for j, band := range kept {
		position := float64(band)
		if len(values) > 0 {
			position = values[band]
		}
		if j > 0 && band != kept[j-1]+1 {
			segment++
		}
		b.positions, b.segments = append(b.positions, position), append(b.segments, segment)
	}
	return b
}

// name says which the j-th kept band is.
func (b bands) name(j int) string {
	switch {
	case len(b.names) > 0 && b.names[b.kept[j]] != "":
		return clip(b.names[b.kept[j]], 32)
	case b.axis.integer:
		return b.prefix + strconv.Itoa(b.kept[j])
	}
	return b.prefix + rounded(b.positions[j], b.digits) + b.suffix
}

func (b bands) series(spectra [][]float64) (all []series) {
	for k, spectrum := range first(spectra, maxComponents) {
		all = append(all, series{k, b.positions, spectrum, b.segments})
	}
	return all
}

// chart draws spectra, and annotates the bands that distinguish each.
func (b bands) chart(id, title string, spectra [][]float64, distinctive [][]contrast) *chart {
	c := newChart(b.style, b.axis, axis{Title: title, includeZero: true}, b.series(spectra))
	c.ID = id
	for k, contrasts := range distinctive {
		for i, one := range contrasts {
			x := b.positions[one.band]
			c.Annotations = append(c.Annotations, annotation{k, c.X.percent(x, false), one.Label, 12 + 16*i, c.X.share(x, false) > 0.5})
		}
	}
	return c
}

// A contrast is a band in which a component differs from the rest.
type contrast struct {
	Label string
	band  int
}

// contrasts returns, for each spike, the bands in which its direction differs most from the weighted mean of
// the others'. A spike's length says nothing of the material, so each is first made a unit vector.
func (b bands) contrasts(spikes [][]float64, weights []float64) [][]contrast {
	units, total, mass := make([][]float64, len(spikes)), make([]float64, len(b.kept)), 0.0
	for k, spike := range spikes {
		if unit := slices.Clone(spike); toUnit(unit) {
			units[k], mass = unit, mass+weights[k]
			floats.AddScaled(total, weights[k], unit)
		}
	}
	all := make([][]contrast, min(len(spikes), maxComponents))
	for k := range all {
		if rest := mass - weights[k]; units[k] != nil && rest > 1e-12 {
			// u − (total − w·u)/rest
			differences := floats.ScaleTo(make([]float64, len(total)), mass/rest, units[k])
			floats.AddScaled(differences, -1/rest, total)
			all[k] = b.greatest(differences)
		}
	}
	return all
}

// greatest picks up to three bands of greatest difference, not close together if the spectrum is smooth. It overwrites differences.
func (b bands) greatest(differences []float64) (picked []contrast) {
	radius := len(differences) / 12
	if b.style == sticks || len(b.names) > 0 {
		radius = 0
	}
	for range 3 {
		j := slices.Index(differences, slices.MaxFunc(differences, func(x, y float64) int { return cmp.Compare(math.Abs(x), math.Abs(y)) }))
		if j < 0 || math.Abs(differences[j]) < 1e-9 {
			break
		}
		picked = append(picked, contrast{map[bool]string{true: "▲ ", false: "▼ "}[differences[j] > 0] + b.name(j), j})
		clear(differences[max(j-radius, 0):min(j+radius+1, len(differences))])
	}
	return picked
}
