package csv

import (
	"context"
	"errors"
	"regexp"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
)

var valueHeading = regexp.MustCompile(`^(?i)#? ?(intensit|value|counts?\b|cts|signal|abs|refl|transmi|radiance|abundance|spc)`)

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
	if named := slices.DeleteFunc(slices.Clone(values), func(j int) bool { return !valueHeading.MatchString(t.columns[j].name) }); named != nil {
		values = named
	} else if varied := slices.DeleteFunc(slices.Clone(values), func(j int) bool { return slices.Contains(names, j) }); varied != nil {
		values = varied
	}
	names = slices.DeleteFunc(names, func(j int) bool { return slices.Contains(values, j) })
	// The coordinates tell the spectra apart, or else the names. Failing that, all the columns that repeat do.
	if l.keys = t.coordinates(); l.keys == nil {
		l.keys = slices.DeleteFunc(t.where(func(c *column) bool { return c.name != "" && (c.role == index || c.role > axis || c.words > 0) }),
			func(j int) bool { return t.rows <= headRows && !t.repeats(j) || t.columns[j].steps == t.rows-1 })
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
	return a, err
}

// bareLongTable tries a table with no header as Renishaw's: up to three coordinates, the band's position, and the value.
func (t *table) bareLongTable(ctx context.Context) (*cube.Array, error) {
	const fewestRows, fewestBands, mostColumns = 16, 4, 5
	columns := t.where(func(c *column) bool { return c.numbers+c.words > 0 })
	n := len(columns)
	if n < 3 || n > mostColumns || t.rows < fewestRows {
		return nil, nil
	}
	if slices.Contains(t.headValues(columns[n-2]), 0) && !slices.ContainsFunc(t.headValues(columns[0]), func(v float64) bool { return v <= 0 }) && t.columns[columns[0]].isNumeric() {
		columns = append(slices.Clone(columns[1:n-1]), columns[0], columns[n-1]) // the positions come first
	}
	trial := *t
	trial.columns = slices.Clone(t.columns)
	l := longForm{table: &trial, keys: columns[:n-2], positions: columns[n-2], value: columns[n-1]}
	if slices.ContainsFunc(l.keys, func(j int) bool { return !t.repeats(j) }) || !t.columns[l.positions].isNumeric() || !t.columns[l.value].isNumeric() {
		return nil, nil
	}
	what := "the spectrum's name"
	if n > 3 && t.columns[columns[0]].isNumeric() && t.columns[columns[1]].isNumeric() {
		trial.columns[columns[0]].role, trial.columns[columns[1]].role, what = xCoordinate, yCoordinate, "x and y"
	}
	trial.warn("it has no header, and is read in long form, with %s first, the band in column %d and the value in column %d: "+
		"head the columns to settle it, or give --header no if each row is a spectrum", what, l.positions+1, l.value+1)
	a, err := l.open(ctx)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && !l.beginsWithSpectrum(), err == nil && (a.Dims[0] < 2 || a.Dims[1] < fewestBands):
		return nil, nil
	case t.plain:
		t.warn("it looks like a long table, but each row is read as a spectrum: if each holds one value of a spectrum, leave --header no out")
		return nil, nil
	}
	return a, err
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
