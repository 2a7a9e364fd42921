package csv

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
)

var (
	// unitCell matches a unit, or a column's type or role as Orange and Quasar write them under its name.
	unitCell = regexp.MustCompile(`^(?i)([(\[].*[)\]]|` + spectralUnits + `|(ccd )?(cts|cnt|counts?)(/s)?|cps|dn|a\.? ?u\.?|arb\.?( ?u(nits?)?\.?)?|` +
		`%|-+|mm|px|deg(rees)?|continuous|discrete|string|[cdsm]|meta|class|ignore)$`)
	notBandCell = regexp.MustCompile(`^(discrete|string|meta|class|ignore|weight)$`)
	settingLine = regexp.MustCompile(`^#?([^=]+?)\s*=\s*(.*)$`)
)

// findUnits returns the rows of units or types between the header and the data, if there are any, and the header's index.
func findUnits(first []row, width int) (header int, units []row) {
	hasValues := func(r row) bool { return !r.comment && slices.ContainsFunc(r.cells, isValue) }
	for i, r := range first {
		spans := r.extent() >= width-1 && 2*len(r.filled()) >= width && len(r.filled()) > 1 && (!r.comment || len(r.filled()) == width)
		end := i + 1
		for spans && end < len(first) && isUnits(first[end], width, end > i+1) {
			end++
		}
		if end > i+1 && end < len(first) && hasValues(first[end]) && !strings.Contains(r.cells[0], "=") {
			return i, first[i+1 : end]
		}
		if i > 0 && hasValues(r) && hasValues(first[i-1]) && r.extent() >= width {
			break
		}
	}
	return 0, nil
}

// isUnits is whether a row has no values, and its cells are mostly units or mostly the same. Only a further row may be short.
func isUnits(r row, width int, further bool) bool {
	filled := r.filled()
	if slices.ContainsFunc(filled, isValue) || len(r.cells) < width && !further {
		return false
	}
	units := 0
	for _, cell := range filled {
		if unitCell.MatchString(cell) {
			units++
		}
	}
	const fewest = 3
	same := len(filled) >= fewest && len(slices.Compact(slices.Clone(filled[1:]))) == 1
	return 2*units > len(filled) || same
}

// applyUnits adds to the headings what the rows below them say.
func (t *table) applyUnits(units []row) {
	for _, r := range units {
		for j := range t.columns {
			c, below := &t.columns[j], parseHeading(r.cell(j))
			switch {
			case c.role == band && notBandCell.MatchString(below.name):
				c.role = class
			case below.role != axis || below.vague:
			case c.role == axis, c.isPosition(), j == 0 && r.cell(1) != r.cell(0) && (c.role != xCoordinate || strings.Contains(below.unit, "cm")):
				if c.role == axis || !c.isPosition() {
					c.role, c.vague = axis, false
				}
				if below.unit != "" || c.unit == "" {
					c.quantity, c.unit = below.quantity, usualUnit(below.unit)
				}
			}
		}
	}
}

func usualUnit(unit string) string {
	if strings.Contains(unit, "cm") {
		return cube.Wavenumber
	}
	return unit
}

// readSettings collects the "key = value" lines that LabSpec and WITec write above the data.
func readSettings(first []row, firstLine int) map[string]string {
	settings := map[string]string{}
	for _, r := range first {
		if r.line >= firstLine {
			break
		}
		if match := settingLine.FindStringSubmatch(strings.Join(r.filled(), " ")); match != nil {
			settings[strings.ToLower(match[1])] = match[2]
		}
	}
	return settings
}

// declaredUnit returns the band axis's quantity and unit, as far as the settings give them.
func (t *table) declaredUnit() (quantity, unit string) {
	unit = cmp.Or(t.settings["axisunit[1]"], t.settings["xaxisunit"])
	for _, usual := range []string{"cm-1", "cm-¹", "nm"} {
		if t.settings["range ("+usual+")"] != "" {
			unit = cmp.Or(unit, usual)
		}
	}
	if h := parseHeading(usualUnit(unit)); h.role == axis {
		return h.quantity, h.unit
	}
	return "", unit
}
