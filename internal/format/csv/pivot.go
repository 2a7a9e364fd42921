package csv

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

var (
	errRepeated   = errors.New("in long form each spectrum needs its own name or coordinates, and one row for each band")
	errIncomplete = errors.New(sameBands)
)

const sameBands = "in long form every spectrum needs the same bands, with NA for no data"

// A longForm turns a table with one value in each row into spectra × bands.
// It keeps an entry for each spectrum and each band, and one bit for each row.
type longForm struct {
	*table
	// The keys tell the spectra apart. All three are columns.
	keys             []int
	positions, value int
	// isNamed is whether the heading of the values says what they are.
	isNamed bool

	spectrumOf map[string]int
	bandOf     map[float64]int
	// key is that of the row before, whose cells were previous.
	key      []byte
	previous []string
}

// A longSpectrum is what the rows so far say of one spectrum.
type longSpectrum struct {
	line, bands int
	seen        []uint64 // a bit for each band
}

// keyOf returns a row's key, which lasts until the next call. Equal numbers give equal keys, however they are written.
func (l *longForm) keyOf(r row) []byte {
	if l.previous != nil && !slices.ContainsFunc(l.keys, func(j int) bool { return r.cells[j] != l.previous[j] }) {
		return l.key
	}
	l.key, l.previous = l.key[:0], r.cells
	for _, j := range l.keys {
		if c := &l.columns[j]; c.role > axis && c.numbers > 0 {
			l.key = strconv.AppendFloat(l.key, parseCell(r.cells[j]).value[l.mark]+0, 'b', -1, 64) // adding 0 turns −0 into 0
		} else {
			l.key = append(l.key, r.cells[j]...)
		}
		l.key = append(l.key, 0)
	}
	return l.key
}

// open works on copies, so that a failed attempt leaves nothing behind.
func (l *longForm) open(ctx context.Context) (*cube.Array, error) {
	t, attempt := *l.table, *l
	l, attempt.table = &attempt, &t
	pair, used := t.coordinates(), append(slices.Clone(l.keys), l.positions, l.value)
	numeric := slices.DeleteFunc(slices.Clone(l.keys), func(j int) bool { return t.columns[j].role < axis || t.columns[j].numbers == 0 })
	if err := t.settle(slices.Concat(numeric, pair, []int{l.positions, l.value})...); err != nil {
		return nil, err
	}
	x, y, positions, err := l.index(ctx, pair)
	if err != nil {
		return nil, err
	}
	if !isOrdered(positions) && !isEven(positions) {
		positions = slices.Sorted(maps.Keys(l.bandOf))
		for band, position := range positions {
			l.bandOf[position] = band
		}
	}
	t.note("it is in long form, with the band in column %s and the value in column %s", t.columnName(l.positions), t.columnName(l.value))
	say := t.warn
	if l.isNamed {
		say = t.note
	}
	for _, j := range t.where(func(c *column) bool { return c.role == band && c.isNumeric() }) {
		if !slices.Contains(used, j) {
			say("column %s is left out, and the values are taken from column %s", t.columnName(j), t.columnName(l.value))
		}
	}
	a := t.array(nil)
	a.Dims, a.Axes = []int{len(l.spectrumOf), len(positions)}, []string{cube.Pixels, cube.Bands}
	if a.Spectral, a.Read = t.axisOf(l.positions, positions), l.readRuns; pair == nil {
		return a, nil
	}
	placement, err := placeOnGrid(x, y, northward.MatchString(t.columns[pair[1]].name))
	return withImage(a, t.coordinateNames(pair), placement, err)
}

// index numbers the spectra and the bands as they first appear, and checks that each spectrum has each band once.
func (l *longForm) index(ctx context.Context, pair []int) (x, y, positions []float64, err error) {
	const spectrumBytes, checkEvery = 200, 1 << 12
	var spectra []longSpectrum
	l.spectrumOf, l.bandOf = map[string]int{}, map[float64]int{}
	_, err = l.eachRow(ctx, func(r row) error {
		position := parseCell(r.cells[l.positions]).value[l.mark]
		if isNotFinite(position) {
			return fmt.Errorf("line %d has no value in column %s: give every band one", r.line, l.columnName(l.positions))
		}
		band, known := l.bandOf[position]
		if !known {
			band, positions = len(positions), append(positions, position)
			l.bandOf[position] = band
		}
		i, known := l.spectrumOf[string(l.keyOf(r))]
		if !known {
			i, spectra = len(spectra), append(spectra, longSpectrum{line: r.line})
			if l.spectrumOf[string(l.key)] = i; pair != nil {
				x, y = append(x, parseCell(r.cells[pair[0]]).value[l.mark]), append(y, parseCell(r.cells[pair[1]]).value[l.mark])
				if isNotFinite(x[i] + y[i]) {
					return fmt.Errorf("line %d lacks a coordinate: give every row both", r.line)
				}
			}
			if i%checkEvery == checkEvery-1 {
				if err := memory.From(ctx).Check(checkEvery * float64(spectrumBytes+len(positions)/8)); err != nil {
					return err
				}
			}
		}
		if len(spectra)*len(positions) > 2*l.rows {
			return fmt.Errorf("by line %d there are %d spectra and %d different bands, too many for %d rows: %s", r.line, len(spectra), len(positions), l.rows, sameBands)
		}
		s, word, bit := &spectra[i], band/64, uint64(1)<<(band%64)
		if s.seen = append(s.seen, make([]uint64, max(0, word+1-len(s.seen)))...); s.seen[word]&bit != 0 {
			return fmt.Errorf("line %d repeats the band %v of the spectrum that begins on line %d: %w", r.line, position, s.line, errRepeated)
		}
		s.seen[word] |= bit
		s.bands++
		return nil
	})
	if i := slices.IndexFunc(spectra, func(s longSpectrum) bool { return s.bands < len(positions) }); err == nil && i >= 0 {
		err = fmt.Errorf("the spectrum that begins on line %d has %d of the %d bands, so the file may be cut off: %w",
			spectra[i].line, spectra[i].bands, len(positions), errIncomplete)
	}
	return x, y, positions, err
}

// readRuns gives a box for each run of rows that are consecutive bands of one spectrum.
func (l *longForm) readRuns(ctx context.Context, put func(cube.Box) error) error {
	box, rows := cube.Box{Size: [3]int{1, 0, 1}, Strides: [3]int{0, 1}}, 0
	_, err := l.eachRow(ctx, func(r row) error {
		i, isSpectrum := l.spectrumOf[string(l.keyOf(r))]
		band, isBand := l.bandOf[parseCell(r.cells[l.positions]).value[l.mark]]
		value, isNumber := parseCell(r.cells[l.value]).under(l.mark)
		if !isSpectrum || !isBand || !isNumber {
			return errChanged
		}
		if i != box.Start[0] || band != box.Start[1]+box.Size[1] {
			if rows > 0 {
				if err := put(box); err != nil {
					return err
				}
			}
			box.Start, box.Size[1], box.Values = [3]int{i, band}, 0, box.Values[:0]
		}
		box.Size[1], box.Values, rows = box.Size[1]+1, append(box.Values, value), rows+1
		return nil
	})
	switch {
	case err != nil:
		return err
	case rows != l.rows:
		return errChanged
	}
	return put(box)
}
