package result

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
)

// Spectra are the spikes with the normalisation undone, as far as it can be.
func (d *Document) Spectra() [][]float64 {
	undone := make([][]float64, len(d.Spikes))
	for k, spike := range d.Spikes {
		undone[k] = d.Undo(spike)
	}
	return undone
}

func (d *Document) writeSpikes(w io.Writer) error { return WriteSpectra(w, d.Recipe, d.Spectra()) }

// WriteSpectra writes a CSV file with a row for each kept band, and a column for each component.
func WriteSpectra(w io.Writer, recipe prepare.Recipe, spectra [][]float64) error {
	records := make([][]string, 1+len(recipe.Bands.Kept))
	addColumn := func(heading string, cell func(j, band int) string) {
		records[0] = append(records[0], heading)
		for j, band := range recipe.Bands.Kept {
			records[j+1] = append(records[j+1], cell(j, band))
		}
	}
	addColumn("band", func(_, band int) string { return strconv.Itoa(band) })
	if s := recipe.Spectral; len(s.Values) > 0 {
		heading := map[string]string{cube.Wavelength: "wavelength", cube.MassCharge: "mz", "": "position"}[s.Quantity]
		addColumn(heading, func(_, band int) string { return number(s.Values[band]) })
	}
	for k, spectrum := range spectra {
		addColumn("component_"+strconv.Itoa(k), func(j, _ int) string { return number(spectrum[j]) })
	}
	if names := recipe.Spectral.Names; len(names) > 0 {
		addColumn("name", func(_, band int) string { return asText(names[band]) })
	}
	return csv.NewWriter(w).WriteAll(records)
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// asText keeps a spreadsheet from taking a cell for a formula. It does so after
// a semicolon or a tab too, where a spreadsheet in some countries begins a new cell.
func asText(cell string) string {
	var text strings.Builder
	atStart := true
	for _, r := range cell {
		if atStart && strings.ContainsRune("=+-@", r) {
			text.WriteByte('\'')
		}
		text.WriteRune(r)
		atStart = strings.ContainsRune(";\t\r\n", r) || atStart && (r == ' ' || r == '"')
	}
	return text.String()
}
