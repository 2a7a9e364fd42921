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
		`%|mm|px|deg(rees)?|continuous|discrete|string|[cdsm]|meta|class|ignore)$`)
	notBandCell = regexp.MustCompile(`^(discrete|string|meta|class|ignore|weight)$`)
	settingLine = regexp.MustCompile(`^#?([^=]+?)\s*=\s*(.*)$`)
)

// findUnits returns the rows of units or types between the header and the data, if there are any, and the header's index.
func (t *table) findUnits(first []row, width int) (header int, units []row) {
	hasValues := func(r row) bool { return !r.comment && slices.ContainsFunc(r.cells, isValue) }
	for i, r := range first {
		spans := r.extent() >= width-1 && 2*len(r.filled()) >= width && len(r.filled()) > 1 && (!r.comment || len(r.filled()) == width)
		end := i + 1
		for spans && end < len(first) && isUnits(first[end], width, end > i+1) {
			end++
		}
		if end > i+1 && end < len(first) && hasValues(first[end]) && !strings.Contains(r.cells[0], "=") &&
			(!hasValues(r) || hasMeaning(r) || isOrdered(t.numbersOf(r))) {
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
	const fewest = 3
	units, kinds := countUnits(r), len(slices.Compact(slices.Sorted(slices.Values(filled))))
	return 2*units > len(filled) || units > 0 && 2*kinds <= len(filled) || len(filled) >= fewest && len(slices.Compact(filled[1:])) == 1
}

// countUnits counts a dash as a unit only beside a real one.
func countUnits(r row) int {
	units, dashes := 0, 0
	for _, cell := range r.filled() {
		if unitCell.MatchString(cell) {
			units++
		} else if strings.Trim(cell, "-") == "" {
			dashes++
		}
	}
	return units + min(units, 1)*dashes
}

// applyUnits adds to the headings what the rows below them say.
func (t *table) applyUnits(units []row) {
	hasY := t.where(func(c *column) bool { return c.role == yCoordinate }) != nil
	for _, r := range units {
		if countUnits(r) == 0 && !hasMeaning(r) {
			t.warn("line %d has no numbers, and is left out as a row of units: if it is a spectrum, put NA in its cells", r.line)
		}
		uses := map[string]int{}
		for _, cell := range r.cells {
			uses[cell]++
		}
		for j := range t.columns {
			c, below := &t.columns[j], parseHeading(r.cell(j))
			// A length in µm may be a depth, and a unit that several columns share is not that of one axis.
			isAxis := uses[below.name] == 1 && !strings.HasSuffix(strings.ToLower(below.unit), "um") && !strings.ContainsAny(below.unit, "µμ") &&
				(c.role == band || c.role == index || c.role == xCoordinate && !hasY) || j == 0 && axisHeading.MatchString(below.name) && !below.vague
			switch {
			case c.role == band && notBandCell.MatchString(below.name):
				c.role = class
			case below.role != axis || below.vague:
			case c.role == axis || c.isPosition() || isAxis:
				if !c.isPosition() {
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
