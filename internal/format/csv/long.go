package csv

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
)

var valueHeading = regexp.MustCompile(`^(?i)#? ?((ccd )?counts?\b|intensit|value|cts|signal|abs|refl|transmi|radiance|abundance|spc)`)

// longTable reads a table with a row for each band of each spectrum. It returns nil for any other layout.
func (t *table) longTable(ctx context.Context) (*cube.Array, error) {
	switch {
	case len(t.columns) > headColumns || t.isHeadedByPositions():
		return nil, nil
	case !t.headed:
		return t.bareLongTable(ctx)
	}
	axes := t.where(func(c *column) bool { return c.role == axis && c.isNumeric() })
	if axes == nil {
		return nil, nil
	}
	values, isNamed := t.valueColumns()
	if values == nil {
		return nil, nil
	}
	positions := axes[max(0, slices.IndexFunc(axes, func(j int) bool { return !t.columns[j].vague }))]
	l := longForm{table: t, positions: positions, value: values[0], isNamed: isNamed}
	var moreKeys []int
	l.keys, moreKeys = t.keyColumns(values)
	if len(l.keys) == 0 && isNamed && t.rows > headRows { // the first spectrum may fill the head
		l.keys = moreKeys
	}
	isConstant, isDoubtful := t.rows <= headRows && distinct(t.headValues(positions)) == 1, t.columns[positions].vague && !isNamed
	switch repeats, keyed := t.repeats(positions), len(l.keys) > 0 && t.repeats(l.keys...); {
	case isConstant, !repeats && !keyed, len(values) > 1 && (!repeats || !keyed || isDoubtful):
		return nil, nil
	case len(values) > 1:
		return nil, fmt.Errorf("it is in long form, with a row for each band of each spectrum, but columns %s and %s could each hold the values: "+
			"delete one, or head only one of them \"intensity\"", t.columnName(values[0]), t.columnName(values[1]))
	}
	a, err := l.open(ctx)
	if errors.Is(err, errRepeated) && len(moreKeys) > len(l.keys) {
		l.keys = moreKeys
		if a, err := l.open(ctx); err == nil || errors.Is(err, errIncomplete) && !isDoubtful {
			return a, err
		}
	}
	if errors.Is(err, errRepeated) && isDoubtful {
		return nil, nil
	}
	return a, err
}

// valueColumns returns the columns that may hold a long table's values: those whose headings say so, or else those that vary most.
func (t *table) valueColumns() (columns []int, isNamed bool) {
	isData := func(c *column) bool { return c.role == band && c.isNumeric() }
	if named := t.where(func(c *column) bool { return isData(c) && valueHeading.MatchString(c.name) }); named != nil {
		return named, true
	}
	if varied := slices.DeleteFunc(t.where(isData), func(j int) bool { return t.repeats(j) }); len(varied) > 0 {
		return varied, false
	}
	return t.where(isData), false
}

// keyColumns returns the columns that should tell the spectra apart, which are the coordinates or else the names.
// In case they do not, it also returns all those that might.
func (t *table) keyColumns(values []int) (keys, more []int) {
	for j := range t.columns {
		c := &t.columns[j]
		if c.role == axis || c.name == "" || c.steps == t.rows-1 || slices.Contains(values, j) {
			continue
		}
		isName, repeats := c.role == index || c.role > axis || c.words > 0, t.repeats(j)
		if isName && repeats {
			keys = append(keys, j)
		}
		if repeats || isName && t.rows > headRows {
			more = append(more, j)
		}
	}
	if pair := t.coordinates(); pair != nil {
		keys = pair
	}
	return keys, more
}

// bareLongTable tries a table with no header as Renishaw's: up to three coordinates, the band's position, and the value.
func (t *table) bareLongTable(ctx context.Context) (*cube.Array, error) {
	const fewestRows, telling, fewestBands, mostColumns = 16, 100, 4, 5
	const leastBand = 100
	columns := t.where(func(c *column) bool { return c.numbers+c.words > 0 })
	n := len(columns)
	if n < 3 || n > mostColumns || t.rows < fewestRows {
		return nil, nil
	}
	// Coordinates and numbered spectra begin near 0, as bands seldom do.
	if first, usual := t.headValues(columns[0]), t.headValues(columns[n-2]); first != nil && usual != nil && slices.Min(first) >= leastBand && math.Abs(slices.Min(usual)) <= 1 && t.columns[columns[n-2]].isWhole() {
		columns = append(slices.Clone(columns[1:n-1]), columns[0], columns[n-1])
	}
	trial := *t
	trial.columns = slices.Clone(t.columns)
	l := longForm{table: &trial, keys: columns[:n-2], positions: columns[n-2], value: columns[n-1]}
	keyed := !slices.ContainsFunc(l.keys, func(j int) bool { return !t.repeats(j) })
	if !keyed && !t.repeats(l.positions) || !t.columns[l.positions].isNumeric() || !t.columns[l.value].isNumeric() {
		return nil, nil
	}
	what := "the spectrum's name"
	if n > 3 && t.columns[columns[0]].isNumeric() && t.columns[columns[1]].isNumeric() {
		trial.columns[columns[0]].role, trial.columns[columns[1]].role, what = xCoordinate, yCoordinate, "x and y"
	}
	trial.warn("it has no header, and is read in long form, with the band in column %d, the value in column %d, and %s in the rest: "+
		"head the columns to settle it, or give --header no if each row is a spectrum", l.positions+1, l.value+1, what)
	a, err := l.open(ctx)
	isLong := l.beginsWithSpectrum() || keyed && t.rows >= telling && errors.Is(err, errIncomplete)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && !isLong, err == nil && (a.Dims[0] < 2 || a.Dims[1] < fewestBands):
		return nil, nil
	case t.plain:
		t.warn("it looks like a long table, but each row is read as a spectrum: if each holds one value of a spectrum, leave --header no out")
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("%w; if each row is a spectrum, give --header no", err)
	}
	return a, nil
}

// beginsWithSpectrum is whether the first rows share their keys, and have evenly spaced positions.
// A fault further on is then one of a long table, and no sign of another layout.
func (l *longForm) beginsWithSpectrum() bool {
	positions := l.headValues(l.positions)
	for _, j := range l.keys {
		head := l.columns[j].head
		if end := slices.IndexFunc(head, func(cell string) bool { return cell != head[0] }); end >= 0 {
			positions = positions[:min(end, len(positions))]
		}
	}
	return isEven(positions)
}
