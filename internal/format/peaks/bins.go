// Package peaks turns mass spectra into a peak table. Survey measures a few
// spectra, a Mean of them all gives the peaks, and Sum bins each spectrum.
package peaks

import (
	"errors"
	"math"
	"sort"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// A Spectrum is intensities at finite m/z values, which may be in any order.
type Spectrum struct{ MZ, Intensity []float64 }

// Sum sets row[j] to the sum of the intensities in bin j.
func Sum(row []float64, bins *cube.Bins, s Spectrum) {
	clear(row)
	j := 0 // the first bin that ends above mz
	for i, mz := range s.MZ {
		if j > 0 && mz < bins.High[j-1] {
			j = sort.Search(j, func(k int) bool { return mz < bins.High[k] })
		}
		for j < len(row) && mz >= bins.High[j] {
			j++
		}
		if j < len(row) && mz >= bins.Low[j] {
			row[j] += s.Intensity[i]
		}
	}
}

// Around makes a bin for each centre. It reaches ppm to each side, or if that is
// zero the scale's own half-width. Bins that would overlap meet halfway.
func (s Scale) Around(centres []float64, ppm float64) (*cube.Bins, error) {
	bins := &cube.Bins{Centres: centres, Low: make([]float64, len(centres)), High: make([]float64, len(centres))}
	for j, centre := range centres {
		if !(centre > 0) || j > 0 && centre <= centres[j-1] {
			return nil, errors.New("the peaks' m/z values must be positive and ascending: sort them, and give each once")
		}
		reach := s.reach(centre, ppm)
		bins.Low[j], bins.High[j] = centre-reach, centre+reach
		if j > 0 && bins.Low[j] < bins.High[j-1] {
			halfway := min(max((centres[j-1]+centre)/2, bins.Low[j]), bins.High[j-1])
			bins.Low[j], bins.High[j-1] = halfway, halfway
		}
	}
	return bins, Check(bins)
}

// Check refuses bins that Sum cannot use.
func Check(bins *cube.Bins) error {
	n := len(bins.Centres)
	valid := n > 0 && len(bins.Low) == n && len(bins.High) == n
	for j := 0; valid && j < n; j++ {
		width := bins.High[j] - bins.Low[j]
		valid = width > 0 && width < math.Inf(1) && (j == 0 || bins.High[j-1] <= bins.Low[j])
	}
	if !valid {
		return errors.New("the m/z bins are empty, endless or overlapping: check --ppm and --peak-list, or fit the model again")
	}
	return nil
}
