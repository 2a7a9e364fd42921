package prepare

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// A BandChoice keeps the bands in its plain ranges, or all if it has none, and then drops those in its ^ ranges.
type BandChoice []bandRange

type bandRange struct {
	text      string
	drop      bool
	low, high float64
	unit      string // empty for indices
}

var rangeSyntax = regexp.MustCompile(`^(\^?)(\d+(?:\.\d+)?)(?:-(\d+(?:\.\d+)?))?(nm|um|mz)?$`)

// ParseBands reads a list such as "0-99,120", "^104-108" or "400-900nm,^755-770nm".
func ParseBands(text string) (choice BandChoice, err error) {
	for field := range strings.SplitSeq(strings.ToLower(strings.ReplaceAll(text, " ", "")), ",") {
		match := rangeSyntax.FindStringSubmatch(field)
		if match == nil || match[4] == "" && strings.Contains(field, ".") || match[4] != "" && match[3] == "" {
			return nil, errors.New("give ranges of indices from 0, such as 0-99,120, or of values, such as 400-900nm, 1-2.5um or 500-900mz; ^ before a range drops it")
		}
		r := bandRange{text: field, drop: match[1] != "", unit: match[4]}
		r.low, _ = strconv.ParseFloat(match[2], 64)
		if r.high = r.low; match[3] != "" {
			r.high, _ = strconv.ParseFloat(match[3], 64)
		}
		if r.low > r.high {
			return nil, fmt.Errorf("the range %s runs backwards: give its lower end first", field)
		}
		choice = append(choice, r)
	}
	return choice, nil
}

// Excluded returns the bands, of d, that the choice leaves out.
func (c BandChoice) Excluded(d int, spectral cube.Spectral) (excluded []int, err error) {
	if c == nil {
		return nil, nil
	}
	keepsAll := !slices.ContainsFunc(c, func(r bandRange) bool { return !r.drop })
	kept, dropped := slices.Repeat([]bool{keepsAll}, d), make([]bool, d)
	for _, r := range c {
		positions, err := r.positions(d, spectral)
		if err != nil {
			return nil, err
		}
		found := false
		for j, position := range positions {
			const rounding = 1e-7 // of a wavelength in float32, or in another unit
			if slack := rounding * math.Abs(position); position >= r.low-slack && position <= r.high+slack {
				found, kept[j], dropped[j] = true, kept[j] || !r.drop, dropped[j] || r.drop
			}
		}
		if !found && !r.drop {
			return nil, fmt.Errorf("no band lies in %s, for they run from %.7g to %.7g: give a range among those", r.text, slices.Min(positions), slices.Max(positions))
		}
	}
	for j := range d {
		if !kept[j] || dropped[j] {
			excluded = append(excluded, j)
		}
	}
	return excluded, nil
}

// positions returns each band's index, wavelength or m/z, in the range's unit.
func (r bandRange) positions(d int, spectral cube.Spectral) ([]float64, error) {
	var positions []float64
	switch r.unit {
	case "":
		if r.high >= float64(d) {
			return nil, fmt.Errorf("%s goes past the last band, %d: count from 0, or add a unit such as nm", r.text, d-1)
		}
		for j := range d {
			positions = append(positions, float64(j))
		}
	case "mz":
		if spectral.Quantity != cube.Wavelength {
			positions = spectral.Values
		}
	default:
		if spectral.Quantity == "" {
			spectral.Quantity = cube.Wavelength
		}
		positions = spectral.Nanometres()
		for j := 0; r.unit == "um" && j < len(positions); j++ {
			positions[j] /= 1e3
		}
	}
	if len(positions) == 0 {
		return nil, fmt.Errorf("the file does not give its bands in %s: use indices", r.unit)
	}
	return positions, nil
}
