package csv

import (
	"cmp"
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// A role is what a column's heading says that it holds.
type role int

const (
	band  role = iota
	index      // of the rows
	class      // of each row: a map's values, but no band
	axis       // wavelengths or m/z
	xCoordinate
	yCoordinate
)

// A heading is a cell of the header.
type heading struct {
	name           string
	role           role
	quantity, unit string
	// position is the band's wavelength or m/z, if it is a number.
	position number
}

const (
	quantityPattern = `(wavelengths?|wl|wvl|lambda|λ|m[/._ ]?z|mass(?:es)?|wavenumbers?|raman shift)`
	unitPattern     = `(?:[ _.]*[(\[/]?\s*(nm|[µμu]m|microns?|nanomet[er]+s?|micromet[er]+s?|da|th|m/z|cm-1|cm\^-1|cm⁻¹|1/cm|px|pixels?|mm)[)\].]?)?`
)

var (
	axisHeading       = regexp.MustCompile(`^(?i)` + quantityPattern + `(?:[ _]values?)?` + unitPattern + `$`)
	bandHeading       = regexp.MustCompile(`^(?i)(?:x|` + quantityPattern + `)?[ _.=:]*?(-?\d(?:[\d.,]*\d)?(?:e[-+]?\d+)?)` + unitPattern + `$`)
	coordinateHeading = regexp.MustCompile(`^(?i)([xy])` + unitPattern + `$`)
	indexHeading      = regexp.MustCompile(`^(?i)(unnamed: 0(\.\d+)?|\.\.\.1|index|id|name|(sample|pixel|spectrum|spot)([ _.]?(id|name|index|number|no))?)$`)
	summaryName       = regexp.MustCompile(`^(?i)((grand )?total|sum|mean|average)s?:?$`)
	classHeading      = regexp.MustCompile(`^(?i)(label|class|cluster|group|mask|truth)s?$`)
)

func parseHeading(cell string) heading {
	h := heading{name: cell}
	cell = strings.TrimLeft(width.Fold.String(cell), "# ")
	if n := parseCell(cell); n.isNumber() {
		h.position = n
	} else if match := bandHeading.FindStringSubmatch(cell); match != nil {
		h.position = parseCell(match[2])
		h.quantity, h.unit = quantityOf(match[1], match[3])
	} else if match := axisHeading.FindStringSubmatch(cell); match != nil {
		h.role = axis
		h.quantity, h.unit = quantityOf(match[1], match[2])
	} else if match := coordinateHeading.FindStringSubmatch(cell); match != nil {
		h.role = map[string]role{"x": xCoordinate, "y": yCoordinate}[strings.ToLower(match[1])]
	} else if indexHeading.MatchString(cell) {
		h.role = index
	} else if classHeading.MatchString(cell) {
		h.role = class
	}
	return h
}

// quantityOf returns the quantity and its unit. It goes by a word that matches quantityPattern, or else by the unit.
func quantityOf(word, written string) (quantity, unit string) {
	word, unit = strings.ToLower(word), strings.ToLower(written)
	switch {
	case strings.HasPrefix(word, "m"), unit == "da", unit == "th", unit == "m/z":
		return cube.MassCharge, written
	case strings.HasPrefix(word, "wavenumber"), word == "raman shift":
		return "", cmp.Or(written, cube.Wavenumber)
	case strings.Contains(unit, "cm"), strings.HasPrefix(unit, "p"), word == "" && unit == "":
		return "", written
	}
	return cube.Wavelength, written
}

// isOrdered is whether two or more values strictly rise, or strictly fall.
func isOrdered(values []float64) bool {
	rises, falls := true, true
	for i := 1; i < len(values); i++ {
		rises, falls = rises && values[i] > values[i-1], falls && values[i] < values[i-1]
	}
	return len(values) > 1 && (rises || falls)
}

// isCounting is whether values count from 0 or from 1.
func isCounting(values []float64) bool {
	for i, value := range values {
		if value != values[0]+float64(i) {
			return false
		}
	}
	return len(values) > 0 && (values[0] == 0 || values[0] == 1)
}
