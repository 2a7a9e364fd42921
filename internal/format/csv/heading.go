package csv

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// A role is what a column's heading says that it holds.
type role int

const (
	band  role = iota
	index      // of the rows
	class      // or another fact about each row: a map's values, but no band
	axis       // wavelengths, wavenumbers or m/z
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
	// vague marks an axis whose name, such as "energy", could also be that of a band.
	vague bool
}

func (h heading) isPosition() bool { return h.role == band && h.position.isNumber() }

const (
	quantityPattern = `(wave[ _-]?lengths?|wl|wvl|lambda|λ|wellenl(?:ä|ae)nge|longueur d.onde|longitud de onda|波[长長]|m[/._ ]?z|mass(?:es)?|` +
		`wave[ _-]?numbers?|wn|wellenzahl|波数|raman[ _.-]?shifts?)`
	spectralUnits = `nm|[µμu]m|microns?|nanomet[er]+s?|micromet[er]+s?|m/z|(?:rel\.? ?)?(?:cm\^?[({]?[-−–.]1[)}]?|cm⁻¹|1/cm)`
	unitPattern   = `(?:[ _.,]*(?:in )?[(\[/]?\s*(` + spectralUnits + `|da|th|px|pixels?|mm)[)\].]?)?`
)

var (
	axisHeading    = regexp.MustCompile(`^(?i)(?:` + quantityPattern + `(?:[ _]values?)?|wave|shift|x[ _-]?axis)` + unitPattern + `$`)
	unitHeading    = regexp.MustCompile(`^(?i)[(\[]?(` + spectralUnits + `)[)\]]?$`)
	bandHeading    = regexp.MustCompile(`^(?i)(?:x|` + quantityPattern + `)?[ _.=:]*?(-?\d(?:[\d.,]*\d)?(?:e[-+]?\d+)?)` + unitPattern + `$`)
	indexHeading   = regexp.MustCompile(`^(?i)(unnamed: 0(\.\d+)?|\.\.\.1|index|id|name|(sample|pixel|spectrum|spot)([ _.]?(id|name|index|number|no))?)$`)
	classHeading   = regexp.MustCompile(`^(?i)(label|class|cluster|group|mask|truth|target|roi|category)s?([ _.]?(id|name|label|number|no))?$`)
	orangePrefix   = regexp.MustCompile(`^(?:([cmi])[CDST]?|[CDST])#`) // a column's role and type, in Orange and Quasar
	coordinateName = regexp.MustCompile(`^(?i)(?:(?:pos|position|stage|coord|pixel|image|utm)[ _.-]?)?(.+?)` +
		`(?:[ _.-]?(?:pos|position|coord|coords|coordinate|axis|index|idx|deg))?` + unitPattern + `$`)
	// sizeName matches the names of an array's axes that, in a table, are more often things measured.
	sizeName = regexp.MustCompile(`^(?i)(c|n[xy]|height|width|lines?|scans?)\b|\d`)
)

func parseHeading(cell string) heading {
	h := heading{name: cell}
	cell = strings.TrimLeft(width.Fold.String(cell), "# ")
	if match := orangePrefix.FindStringSubmatch(cell); match != nil {
		if cell = cell[len(match[0]):]; match[1] != "" {
			h.role = class
		}
	}
	if n := parseCell(cell); n.isNumber() {
		h.position = n
	} else if match := bandHeading.FindStringSubmatch(cell); match != nil {
		h.position = parseCell(match[2])
		h.quantity, h.unit = quantityOf(match[1], match[3])
	} else if h.name == "#Wave" {
		h.role, h.unit = axis, cube.Wavenumber // as Renishaw heads Raman shifts
	} else if match := axisHeading.FindStringSubmatch(cell); match != nil {
		h.role, h.vague = axis, match[1]+match[2] == ""
		h.quantity, h.unit = quantityOf(match[1], match[2])
	} else if match := unitHeading.FindStringSubmatch(cell); match != nil {
		h.role = axis
		h.quantity, h.unit = quantityOf("", match[1])
	} else if indexHeading.MatchString(cell) {
		h.role = index
	} else if classHeading.MatchString(cell) {
		h.role = class
	} else if match := coordinateName.FindStringSubmatch(cell); match != nil && !sizeName.MatchString(match[1]) {
		h.role = cmp.Or(map[string]role{cube.Cols: xCoordinate, cube.Rows: yCoordinate, cube.Bands: axis}[cube.AxisNamed(match[1])], h.role)
		h.vague = h.role == axis
	}
	return h
}

// quantityOf returns the quantity and its unit. It goes by a word that matches quantityPattern, or else by the unit.
func quantityOf(word, written string) (quantity, unit string) {
	word, unit = strings.ToLower(word), strings.ToLower(written)
	switch {
	case strings.HasPrefix(word, "m"), unit == "da", unit == "th", unit == "m/z":
		return cube.MassCharge, written
	case strings.HasPrefix(unit, "rel"), strings.HasPrefix(unit, "cm") && !slices.Contains([]string{"cm-1", "cm^-1", "cm⁻¹"}, unit):
		return "", cube.Wavenumber
	case strings.Contains(word, "number"), strings.HasPrefix(word, "raman"), word == "wn", word == "wellenzahl", word == "波数":
		return "", cmp.Or(written, cube.Wavenumber)
	case strings.Contains(unit, "cm"), strings.HasPrefix(unit, "p"), word == "" && unit == "":
		return "", written
	}
	return cube.Wavelength, written
}
