// Package netcdf reads the classic netCDF formats: CDF-1, CDF-2 and CDF-5. netCDF-4 is HDF5.
package netcdf

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// Recognize is whether a file begins as classic netCDF.
func Recognize(_ string, head []byte) bool {
	return len(head) >= 4 && string(head[:3]) == "CDF" && slices.Contains([]byte{1, 2, 5}, head[3])
}

// Open describes the array that the options name, or else the only plausible one.
func Open(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	return raw.OpenFile(path, func(file io.ReaderAt, size int64) (*cube.Array, error) {
		all, err := list(ctx, file, size)
		if err != nil {
			return nil, err
		}
		return variable.Choose(ctx, all, o)
	})
}

func list(ctx context.Context, file io.ReaderAt, size int64) ([]variable.Variable, error) {
	h, err := readHeader(memory.From(ctx), file, size)
	if err != nil {
		return nil, err
	}
	if err := h.layOut(size); err != nil {
		return nil, err
	}
	all := []variable.Variable{{Unusable: variable.Group, Attributes: h.attributes}}
	for _, e := range h.entries {
		all = append(all, h.describe(ctx, e, file))
	}
	return all, nil
}

func (h *header) describe(ctx context.Context, e *entry, file io.ReaderAt) variable.Variable {
	v := variable.Variable{Name: e.name, Dims: e.dims, DimNames: e.dimNames, Attributes: e.attributes}
	data, size := h.dataOf(e, file)
	if e.isText {
		rank, width := max(len(e.dims)-1, 0), 1
		if len(e.dims) > 0 {
			width = e.dims[rank]
		}
		v.Unusable, v.Dims, v.DimNames = variable.Text, e.dims[:rank], e.dimNames[:rank]
		v.Texts = func() ([]string, error) { return readTexts(memory.From(ctx), data, size, max(width, 1)) }
		return v
	}
	if e.Size > 1 { // any value of a byte may be data
		v.DefaultFill = &e.fill
	}
	layout := raw.Layout{Type: e.Type, Dims: variable.Kept(e.dims, e.dims)}
	layout.Order = raw.COrder(len(layout.Dims))
	v.Open = func() (*cube.Array, error) {
		a, err := layout.Array(data, size, fmt.Sprintf("netCDF classic, CDF-%d", h.version))
		if err == nil {
			a.Warnings = slices.Clone(h.warnings)
		}
		return a, err
	}
	return v
}

// readTexts reads an array of characters, whose last axis is the width of a string.
func readTexts(budget *memory.Budget, data io.ReaderAt, size int64, width int) (texts []string, err error) {
	if err := budget.Check(float64(size) * (2 + 16/float64(width))); err != nil {
		return nil, err
	}
	characters := make([]byte, size)
	if err := raw.ReadAt(data, characters, 0); err != nil {
		return nil, err
	}
	for padded := range slices.Chunk(characters, width) {
		texts = append(texts, text(padded))
	}
	return texts, nil
}

func text(padded []byte) string {
	characters, _, _ := bytes.Cut(padded, []byte{0})
	return strings.ToValidUTF8(string(characters), "\uFFFD")
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("its netCDF header is damaged (%s): copy or save it again", fmt.Sprintf(format, args...))
}
