// Package matlab reads MAT-files of versions 5 to 7. Version 7.3 is HDF5, and has a package of its own.
package matlab

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// The header is 116 bytes of text, the offset of the subsystem's data, the version, and a mark of the byte order.
const (
	headerSize = 128
	headerText = "MATLAB 5.0 MAT-file"
)

var byteOrders = map[string]binary.ByteOrder{"\x00\x01IM": binary.LittleEndian, "\x01\x00MI": binary.BigEndian}

// Recognize is whether a file that begins with head is a MAT-file before version 7.3.
func Recognize(_ string, head []byte) bool {
	return byteOrder(head) != nil || bytes.HasPrefix(head, []byte(headerText)) || isVersion4(head)
}

// Open describes the array that the options choose.
func Open(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	return raw.OpenFile(path, func(file io.ReaderAt, size int64) (*cube.Array, error) {
		all, err := list(ctx, file, size)
		if err != nil {
			return nil, err
		}
		return variable.Choose(ctx, all, o)
	})
}

// list describes the variables in a file of this size.
func list(ctx context.Context, file io.ReaderAt, size int64) ([]variable.Variable, error) {
	order, err := readHeader(file, size)
	if err != nil {
		return nil, err
	}
	l := lister{places: map[string]int{}}
	for offset := int64(headerSize); offset < size; {
		r, err := recordAt(file, size, order, offset)
		if err != nil {
			return nil, err
		}
		if err := l.record(ctx, r); err != nil {
			return nil, err
		}
		offset = r.next()
	}
	return l.variables, nil
}

func readHeader(file io.ReaderAt, size int64) (binary.ByteOrder, error) {
	head := make([]byte, min(size, headerSize))
	if err := raw.ReadAt(file, head, 0); err != nil {
		return nil, err
	}
	switch order := byteOrder(head); {
	case order != nil:
		return order, nil
	case isVersion4(head):
		return nil, errors.New("it is a MATLAB v4 file, and v5 to v7.3 can be read: load it in MATLAB, Octave or SciPy, and save it again with -v7")
	case size < headerSize:
		return nil, cutOff(headerSize, size)
	}
	return nil, errors.New("it is not a MAT-file, or its header is damaged: save it again with save(..., '-v7')")
}

// byteOrder is nil unless head has the header of version 5.
func byteOrder(head []byte) binary.ByteOrder {
	if len(head) < headerSize {
		return nil
	}
	return byteOrders[string(head[headerSize-4:headerSize])]
}

// isVersion4 looks for a first matrix, as that version has no signature: a type of four
// decimal digits, rows, columns, a flag for complex numbers, and a name with its length.
func isVersion4(head []byte) bool {
	const nameAt, longestName = 20, 64
	if len(head) < nameAt {
		return false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		kind, imaginary, length := order.Uint32(head), order.Uint32(head[12:]), order.Uint32(head[16:])
		if kind/100 != 10*uint32(machine) || kind/10%10 > 5 || kind%10 > 2 || imaginary > 1 || length < 2 || length > longestName {
			continue
		}
		name, _, ends := bytes.Cut(head[nameAt:], []byte{0})
		if ends && len(name) == int(length)-1 && name[0] >= 'A' && !slices.ContainsFunc(name, func(c byte) bool { return c < '0' || c > 'z' }) {
			return true
		}
	}
	return false
}

func cutOff(need, have int64) error {
	return fmt.Errorf("the file is cut off: it needs %d bytes or more, and has %d: copy or save it again", need, have)
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the MAT-file is damaged (%s): copy or save it again", fmt.Sprintf(format, args...))
}
