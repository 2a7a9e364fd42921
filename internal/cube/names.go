package cube

import (
	"slices"
	"strings"
	"unicode"
)

// axisNames are the usual names of each kind of axis or coordinate, as plainName writes them.
var axisNames = map[string][]string{
	Rows: {"y", "row", "rows", "lat", "latitude", "northing", "line", "lines", "numberoflines", "scan", "scans", "numberofscans",
		"downtrack", "alongtrack", "height", "ny", "ypos", "mapy", "orthoy"},
	Cols: {"x", "col", "cols", "column", "columns", "lon", "long", "longitude", "easting", "pixelsperline", "ccdpixels",
		"crosstrack", "acrosstrack", "width", "nx", "xpos", "mapx", "orthox"},
	Bands: {"band", "bands", "channel", "channels", "c", "wavelength", "wavelengths", "wl", "wvl", "lambda", "wavenumber", "wavenumbers",
		"ramanshift", "wave", "wavel", "numberofchannels", "mz", "mzs", "mass", "masses", "energy", "energyloss", "spectral", "frequency"},
}

// AxisNamed returns Rows, Cols or Bands for a dimension or a coordinate of this name, or "" if the name does not say.
func AxisNamed(name string) string {
	plain := plainName(name)
	for axis, names := range axisNames {
		if slices.Contains(names, plain) {
			return axis
		}
	}
	if strings.HasSuffix(plain, "bands") || strings.HasPrefix(plain, "wavelength") {
		return Bands
	}
	return ""
}

// plainName keeps only the letters and digits, in lower case, and drops a unit in brackets.
func plainName(name string) string {
	if at := strings.IndexAny(name, "(["); at > 0 {
		name = name[:at]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
