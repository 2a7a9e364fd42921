// Package csv reads tables of numbers from text, as spreadsheets and scripts save them.
//
// The first lines settle the separator and the header. One pass then surveys and
// checks every cell, and a second gives the values. Between them the layout is chosen:
// a spectrum in each row, a spectrum in each column, or a long table with one value in each row.
package csv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/smmgpu/smmgpu/internal/cube"
)

var errChanged = errors.New("the file changed while it was read: run again when it is complete")

// Recognize is whether a file begins as text with numbers or separators in it.
func Recognize(_ string, head []byte) bool {
	text, _ := io.ReadAll(decode(bytes.NewReader(head))) // a character may be cut in two
	isBinary := func(r rune) bool { return r < ' ' && (r < '\t' || r > '\r') && r != endOfFile }
	text = bytes.TrimSpace(text)
	return bytes.ContainsAny(text, "0123456789,;\t") && !bytes.ContainsFunc(text, isBinary) && text[0] != '<' && text[0] != '{'
}

// Open describes a table of spectra, or a map if the options have a grid.
func Open(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	file, src, err := openFile(path)
	if err != nil {
		return nil, err
	}
	a, err := open(ctx, src, o)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	a.Close = func() { _ = file.Close() }
	return a, nil
}

func openFile(path string) (*os.File, *io.SectionReader, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	if !info.Mode().IsRegular() {
		return nil, nil, errors.New("it is not a regular file, and a table is read twice: save it to a file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	return file, io.NewSectionReader(file, 0, info.Size()), nil
}

func open(ctx context.Context, src *io.SectionReader, o cube.Options) (*cube.Array, error) {
	if o.Grid != nil {
		return openMap(ctx, src, o)
	}
	t, err := survey(ctx, src, forSpectra, o)
	if err != nil {
		return nil, err
	}
	return t.spectra(ctx)
}

// array describes these columns of the table, as rows × columns.
func (t *table) array(columns []int) *cube.Array {
	return &cube.Array{
		Format: "text, " + t.describe(), Type: "float64", Dims: []int{t.rows, len(columns)}, Notes: t.notes, Warnings: t.warnings,
		Read: func(ctx context.Context, put func(cube.Box) error) error { return t.read(ctx, columns, put) },
	}
}

func (t *table) read(ctx context.Context, columns []int, put func(cube.Box) error) error {
	const blockValues = 1 << 16
	box := cube.Box{Size: [3]int{0, len(columns), 1}, Strides: [3]int{len(columns), 1}}
	_, err := t.eachRow(ctx, func(r row) error {
		if box.Start[0] == t.rows {
			return errChanged
		}
		for _, j := range columns {
			value, ok := parseCell(r.cells[j]).under(t.mark)
			if !ok {
				return errChanged
			}
			box.Values = append(box.Values, value)
		}
		if box.Size[0]++; len(box.Values) < blockValues && box.Start[0]+box.Size[0] < t.rows {
			return nil
		}
		err := put(box)
		box.Start[0], box.Size[0], box.Values = box.Start[0]+box.Size[0], 0, box.Values[:0]
		return err
	})
	if err == nil && box.Start[0] != t.rows {
		return errChanged
	}
	return err
}

func (t *table) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

func (t *table) warn(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}
