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
	positions := t.where(func(c *column) bool { return c.role == axis && c.isNumeric() })
	values := t.where(func(c *column) bool { return c.role == band && c.isNumeric() })
	if positions == nil || values == nil {
		return nil, nil
	}
	l := longForm{table: t, positions: positions[max(0, slices.IndexFunc(positions, func(j int) bool { return !t.columns[j].vague }))]}
	names := slices.DeleteFunc(t.where(func(c *column) bool { return c.role != axis && c.name != "" }), func(j int) bool { return !t.repeats(j) })
	if named := slices.DeleteFunc(slices.Clone(values), func(j int) bool { return !valueHeading.MatchString(t.columns[j].name) }); len(named) > 0 {
		values, l.isNamed = named, true
	} else if varied := slices.DeleteFunc(slices.Clone(values), func(j int) bool { return slices.Contains(names, j) }); len(varied) > 0 {
		values = varied
	}
	names = slices.DeleteFunc(names, func(j int) bool { return slices.Contains(values, j) })
	// The coordinates tell the spectra apart, or else the names. Failing that, all the columns that repeat do.
	if l.keys = t.coordinates(); l.keys == nil {
		l.keys = slices.DeleteFunc(t.where(func(c *column) bool { return c.name != "" && (c.role == index || c.role > axis || c.words > 0) }),
			func(j int) bool { return t.rows <= headRows && !t.repeats(j) || t.columns[j].steps == t.rows-1 })
	}
	if len(l.keys) == 0 && l.isNamed && t.rows > headRows { // the first spectrum may fill the head
		l.keys = names
	}
	isConstant := t.rows <= headRows && distinct(t.headValues(l.positions)) == 1
	switch repeats, keyed := t.repeats(l.positions), len(l.keys) > 0 && t.repeats(l.keys...); {
	case isConstant, !repeats && (!keyed || len(values) > 1), len(values) > 1 && !keyed:
		return nil, nil
	case len(values) > 1 && t.columns[l.positions].vague:
		return nil, nil
	case len(values) > 1:
		return nil, errors.New("it is in long form, with a row for each band of each spectrum, but columns " + t.columnName(values[0]) + " and " +
			t.columnName(values[1]) + " could each hold the values: delete one, or head only one of them \"intensity\"")
	}
	l.value = values[0]
	a, err := l.open(ctx)
	if more := slices.Compact(slices.Sorted(slices.Values(slices.Concat(l.keys, names)))); errors.Is(err, errRepeated) && len(more) > len(l.keys) {
		l.keys = more
		if a, err := l.open(ctx); err == nil {
			return a, nil
		}
	}
	if errors.Is(err, errRepeated) && t.columns[l.positions].vague && !l.isNamed {
		return nil, nil
	}
	return a, err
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
