package matlab

import (
	"context"
	"encoding/binary"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// boxValues is the most numbers that are inflated at a time.
const boxValues = 1 << 16

// stored is a real matrix, with the place of its numbers. Their type can be narrower than its class.
type stored struct {
	*record
	matrix
	numbers element
}

func (s stored) array() (*cube.Array, error) {
	t, known := numberTypes[s.numbers.kind]
	if !known {
		return nil, damaged("its numbers have the unknown type %d", s.numbers.kind)
	}
	if s.count()*float64(t.Size) != float64(s.numbers.size) {
		return nil, damaged("%s %s values are stored in %d bytes", human.Shape(s.dims), t, s.numbers.size)
	}
	t.BigEndian = s.order == binary.BigEndian
	if s.flags&logicalFlag != 0 && t.Size == 1 {
		t.Kind = raw.Bool
	}
	if !s.compressed {
		layout := raw.Layout{Offset: s.start + s.numbers.offset, Type: t, Dims: s.dims, Order: raw.FortranOrder(len(s.dims))}
		return layout.Array(s.file, layout.Offset+s.numbers.size, "MATLAB v5")
	}
	return &cube.Array{
		Format: "MATLAB v7, compressed", Type: t.String(), Dims: s.dims, FitsFloat32: t.FitsFloat32(),
		Read: func(ctx context.Context, put func(cube.Box) error) error { return s.inflate(ctx, t, put) },
	}, nil
}

// inflate gives the numbers in their stored order, and then checks the record's checksum.
func (s stored) inflate(ctx context.Context, t raw.Type, put func(cube.Box) error) error {
	from, err := s.open()
	if err != nil {
		return err
	}
	dims := [3]int{1, 1, 1}
	copy(dims[:], s.dims)
	total := dims[0] * dims[1] * dims[2]
	values, data := make([]float64, min(total, boxValues)), make([]byte, min(total, boxValues)*t.Size)
	for done := 0; done < total; {
		box, count := boxAfter(done, dims)
		if err := from.readAt(ctx, data[:count*t.Size], s.numbers.offset+int64(done)*int64(t.Size)); err != nil {
			return err
		}
		box.Values, done = values[:count], done+count
		t.Decode(box.Values, data)
		if err := put(box); err != nil {
			return err
		}
	}
	return from.verify(ctx)
}

// boxAfter places the next count numbers: whole planes, whole columns of one plane, or part of one column.
func boxAfter(done int, dims [3]int) (box cube.Box, count int) {
	count, room := 1, boxValues
	for axis, n := range dims {
		box.Start[axis], done = done%n, done/n
		box.Size[axis], box.Strides[axis] = min(n-box.Start[axis], room), count
		count *= box.Size[axis]
		if room /= n; box.Size[axis] < n {
			room = 1
		}
	}
	return box, count
}
