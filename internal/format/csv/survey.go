package csv

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// A purpose is what a table is read for.
type purpose int

const (
	forSpectra purpose = iota
	forMap
	forList
)

// A table is what the first pass learns.
type table struct {
	src     *io.SectionReader
	purpose purpose
	dialect
	headed bool
	// firstLine begins the data, and widthLine is the one that sets the number of columns.
	firstLine, widthLine int
	rows                 int
	columns              []column
	notes, warnings      []string
}

func survey(ctx context.Context, src *io.SectionReader, p purpose, o cube.Options) (*table, error) {
	t := &table{src: src, purpose: p, dialect: dialect{separator: findSeparator(src, p)}}
	first, err := sample(src, t.separator)
	if err != nil {
		return nil, err
	}
	for _, r := range first {
		t.replaceTruths(r)
		if slices.ContainsFunc(r.cells, func(cell string) bool { return parseCell(cell).valid == [2]bool{comma: true} }) {
			t.mark = comma // until it is settled
		}
	}
	if err := t.findHeader(first, o.Header); err != nil {
		return nil, err
	}
	var last row
	var before endings
	end, err := t.eachRow(ctx, func(r row) error {
		if t.rows++; t.rows > 1 {
			before.add(last.cells[len(t.columns)-1])
		}
		for j := range t.columns {
			t.columns[j].add(r.line, r.cells[j])
		}
		last = r
		return nil
	})
	if err != nil {
		return nil, err
	}
	if end.unended && end.number == last.line && len(last.cells) == len(t.columns) {
		if err := t.checkEnding(last, before); err != nil {
			return nil, err
		}
	}
	t.report(end, last)
	return t, nil
}

// report says what was odd about the text, or about its last row.
func (t *table) report(end pass, last row) {
	if j := slices.IndexFunc(last.cells, summaryName.MatchString); j >= 0 {
		t.warn("line %d is named %q, and is read like the others: if it sums them up, delete it", last.line, last.cells[j])
	}
	if end.legacy {
		t.note("the text is not UTF-8, and is read as Windows-1252")
	}
	if end.emptyRows > 0 {
		t.note("among the data, %s with only empty cells left out", human.Count(end.emptyRows, "row"))
	}
}

// replaceTruths makes numbers of a mask's TRUE and FALSE.
func (t *table) replaceTruths(r row) {
	if t.purpose != forMap {
		return
	}
	for j, cell := range r.cells {
		if strings.EqualFold(cell, "true") {
			r.cells[j] = "1"
		} else if strings.EqualFold(cell, "false") {
			r.cells[j] = "0"
		}
	}
}

// A pass is one reading of the data.
type pass struct {
	*rows
	emptyRows int // of separators alone, with data after them
}

// eachRow visits the rows of data. Each has a cell for every column.
func (t *table) eachRow(ctx context.Context, visit func(row) error) (pass, error) {
	p, empty := pass{rows: newRows(t.src, t.separator)}, 0
	for ctx.Err() == nil {
		r, err := p.next()
		switch {
		case errors.Is(err, io.EOF):
			return p, nil
		case err != nil:
			return p, err
		case r.line < t.firstLine || r.comment:
		case r.extent() == 0:
			empty += min(len(r.cells)/2, 1)
		case len(r.cells) < len(t.columns) && p.unended:
			return p, fmt.Errorf("line %d, the last, is cut off after %d of %d cells: copy or save the file again", r.line, len(r.cells), len(t.columns))
		case len(r.cells) < len(t.columns) || r.extent() > len(t.columns):
			return p, fmt.Errorf("line %d has %s, but line %d has %d: give every row the same columns, with NA for no data",
				r.line, human.Count(max(r.extent(), min(len(r.cells), len(t.columns))), "cell"), t.widthLine, len(t.columns))
		default:
			p.emptyRows = empty
			t.replaceTruths(r)
			if err := visit(r); err != nil {
				return p, err
			}
		}
	}
	return p, ctx.Err()
}

// endings records the shortest and longest tail of the rows' last cells.
type endings struct{ rows, least, most int }

// tail is the length of a cell from its decimal mark on: 0 without one, and −1 if the cell is empty.
func tail(cell string) int {
	if at := strings.LastIndexAny(cell, ".,"); at >= 0 {
		return len(cell) - at
	}
	return min(len(cell), 1) - 1
}

func (e *endings) add(cell string) {
	n := tail(cell)
	if e.rows++; e.rows == 1 {
		e.least = n
	}
	e.least, e.most = min(e.least, n), max(e.most, n)
}

// checkEnding looks for a cut inside the last cell of a file with no final line break.
func (t *table) checkEnding(last row, before endings) error {
	const enough = 3 // rows, to show a fixed format
	cell := last.cells[len(t.columns)-1]
	switch {
	case before.rows == 0 || tail(cell) >= before.least || cell != "" && !parseCell(cell).isNumber():
	case cell == "" || before.least == before.most && before.rows >= enough && t.purpose != forList:
		return fmt.Errorf("line %d, the last, seems cut off at %.24q: copy the file again or, if it is whole, end it with a line break", last.line, cell)
	default:
		t.warn("line %d ends at %.24q with no line break: check that the file is not cut off", last.line, cell)
	}
	return nil
}
