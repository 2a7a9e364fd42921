package tiff

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// readNoData returns the value of absent chunks: the no-data value, or 0.
func (s *stack) readNoData(page directory) float64 {
	text := page.text(tagGDALNoData)
	if text == "" {
		return 0
	}
	value, err := strconv.ParseFloat(strings.NewReplacer(",", ".", "-nan", "nan", "1.#INF", "inf", "-1.#IND", "nan", "1.#QNAN", "nan").Replace(text), 64)
	if err != nil {
		s.warn("its no-data value %.40q is not a number: give --nodata", text)
		return 0
	}
	if value = raw.Nearest(s.Type, value); !math.IsNaN(value) {
		s.NoData = &value
	}
	return value
}

// gdalItems maps a band, or wholeImage, and a name in lower case to a value.
type gdalItems map[gdalKey]string

type gdalKey struct {
	band int
	name string
}

const wholeImage = -1

// GDAL escapes a value once before its XML writer escapes it again.
var gdalUnescaper = strings.NewReplacer("&lt;", "<", "&gt;", ">", "&quot;", `"`, "&apos;", "'", "&amp;", "&")

func parseGDAL(text string) (gdalItems, error) {
	var document struct {
		Item []struct {
			Name   string  `xml:"name,attr"`
			Sample *uint16 `xml:"sample,attr"`
			Value  string  `xml:",chardata"`
		}
	}
	err := parseXML(text, &document)
	items := gdalItems{}
	for _, item := range document.Item {
		key := gdalKey{wholeImage, strings.ReplaceAll(strings.ToLower(item.Name), " ", "_")}
		if item.Sample != nil {
			key.band = int(*item.Sample)
		}
		items[key] = gdalUnescaper.Replace(strings.TrimSpace(item.Value))
	}
	return items, err
}

// perBand gives each band's own item, or else its entry in a list such as ENVI's "{400, 410}".
func (g gdalItems) perBand(name string, bands int) []string {
	values := make([]string, bands)
	if list := g[gdalKey{wholeImage, name}]; strings.HasPrefix(list, "{") && strings.Count(list, ",") == bands-1 {
		values = strings.Split(strings.Trim(list, "{}"), ",")
	}
	for band := range values {
		values[band] = cmp.Or(g[gdalKey{band, name}], strings.TrimSpace(values[band]))
	}
	return values
}

// readGDAL takes the bands' names, wavelengths and bad-band flags.
func (s *stack) readGDAL(page directory) {
	text, bands := page.text(tagGDALMetadata), s.Dims[2]
	if text == "" || bands > math.MaxUint16 {
		return
	}
	items, err := parseGDAL(text)
	if err != nil {
		s.warn("its GDAL metadata cannot be parsed, so any band names and wavelengths in it are lost")
		return
	}
	names := items.perBand("description", bands)
	if allBlank(names) {
		names = s.Spectral.Names
	}
	if s.Spectral.Values == nil {
		s.Spectral = items.wavelengths(bands)
	}
	if !allBlank(names) {
		s.Spectral.Names = names
	}
	if s.Spectral.Values == nil && !allBlank(items.perBand("wavelength", bands)) {
		s.warn("its wavelengths are not used, for they are not one number for each band, in one unit")
	}
	differs := func(text string, from float64) bool {
		value, err := strconv.ParseFloat(text, 64)
		return err == nil && value != from
	}
	scales, offsets, scaled := items.perBand("scale", bands), items.perBand("offset", bands), false
	for band, good := range items.perBand("bbl", bands) {
		if value, err := strconv.ParseFloat(good, 64); err == nil && value == 0 {
			s.BadBands = append(s.BadBands, band)
		}
		scaled = scaled || differs(scales[band], 1) || differs(offsets[band], 0)
	}
	if scaled {
		s.note("its scale and offset are not applied: the values are those stored")
	}
}

func (g gdalItems) wavelengths(bands int) cube.Spectral {
	units := g.perBand("wavelength_units", bands)
	for band, unit := range units {
		units[band] = cmp.Or(unit, g[gdalKey{band, "wavelength_unit"}], g[gdalKey{wholeImage, "wavelength_units"}])
	}
	if spectral := spectralOf(cube.Wavelength, g.perBand("wavelength", bands), units); spectral.Values != nil {
		return spectral
	}
	return spectralOf(cube.Wavelength, g.perBand("central_wavelength_um", bands), slices.Repeat([]string{"µm"}, bands))
}
