package tiff

import (
	"encoding/binary"
	"slices"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// packed is whether samples have fewer bits than their type, and lie end to end.
func (c coding) packed() bool { return c.bits != 8*c.number.Size }

// restore undoes the predictor in a row, and leaves whole-byte samples little-endian. Scratch is as long as the row.
func (c coding) restore(row, scratch []byte) {
	size := c.bits / 8
	if c.predictor == floatPredictor {
		// The row holds the top byte of every sample, then the next, and so on, whatever the file's byte order.
		accumulate(row, 1, c.samples)
		copy(scratch, row)
		for plane, n := 0, len(row)/size; plane < size; plane++ {
			for i, b := range scratch[plane*n:][:n] {
				row[i*size+size-1-plane] = b
			}
		}
		return
	}
	if c.number.BigEndian && size > 1 && !c.packed() {
		for sample := range slices.Chunk(row, size) {
			slices.Reverse(sample)
		}
	}
	if c.predictor == horizontalPredictor {
		accumulate(row, size, c.samples)
	}
}

// accumulate adds to each little-endian integer of this size the one that lies stride before it.
func accumulate(row []byte, size, stride int) {
	le, back := binary.LittleEndian, size*stride
	for i := back; i < len(row); i += size {
		switch size {
		case 1:
			row[i] += row[i-back]
		case 2:
			le.PutUint16(row[i:], le.Uint16(row[i:])+le.Uint16(row[i-back:]))
		case 4:
			le.PutUint32(row[i:], le.Uint32(row[i:])+le.Uint32(row[i-back:]))
		default:
			le.PutUint64(row[i:], le.Uint64(row[i:])+le.Uint64(row[i-back:]))
		}
	}
}

// decode fills dst with the samples of a restored row, from the first-th on.
func (c coding) decode(dst []float64, row []byte, first int) {
	if !c.packed() {
		raw.Type{Kind: c.number.Kind, Size: c.number.Size}.Decode(dst, row[first*c.number.Size:])
		return
	}
	for i := range dst {
		at := (first + i) * c.bits
		var word uint64 // the sample, in its top bits
		for j, b := range row[at/8 : ceilDiv(at+c.bits, 8)] {
			word |= uint64(b) << (56 - 8*j) << (at % 8)
		}
		if c.number.Kind == raw.Int {
			dst[i] = float64(int64(word) >> (64 - c.bits))
		} else {
			dst[i] = float64(word >> (64 - c.bits))
		}
	}
}
