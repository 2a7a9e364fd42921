package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/klauspost/compress/zlib"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// The numbers of the filters that are part of libhdf5.
const (
	deflateFilter = iota + 1
	shuffleFilter
	fletcher32Filter
	szipFilter
	nbitFilter
	scaleOffsetFilter
)

// A filter is one step of the pipeline that encodes a dataset's chunks.
type filter struct {
	id     int32
	params []uint32
	// function is the address of its C implementation, unless it is decoded in Go.
	function uintptr
}

// A chunkDecoder undoes filters. Each step reads from one of its buffers and writes to the other.
type chunkDecoder struct {
	buffers  [2][]byte
	inflater io.Reader
	// cBuffer is the result of the last C filter, until it is freed.
	cBuffer unsafe.Pointer
}

// reserve makes room for this many bytes in each buffer.
func (c *chunkDecoder) reserve(bytes int) error {
	if bytes <= len(c.buffers[0]) {
		return nil
	}
	if err := raw.CheckBuffer(nil, 2*bytes); err != nil {
		return err
	}
	c.buffers = [2][]byte{make([]byte, bytes), make([]byte, bytes)}
	return nil
}

// decode undoes the filters, last first, on data in the first buffer. Bit i of skipped is set if filter i was not applied.
func (c *chunkDecoder) decode(lib *library, filters []filter, skipped uint32, data []byte) (_ []byte, err error) {
	free := 1 // the buffer that does not hold data
	for i, f := range slices.Backward(filters) {
		switch {
		case skipped>>i&1 != 0:
		case len(data) > len(c.buffers[free]):
			return nil, errLongChunk
		case f.id == deflateFilter:
			data, err = c.inflate(lib, c.buffers[free], data)
			free = 1 - free
		case f.id == shuffleFilter:
			data, err = unshuffle(c.buffers[free], data, f.params)
			free = 1 - free
		case f.id == fletcher32Filter:
			data, err = stripChecksum(data)
		default:
			data, err = c.callFilter(lib, f, data)
		}
		if err != nil {
			return nil, err
		}
	}
	return data, nil
}

var (
	errShortChunk = errors.New("holds fewer bytes than its values need")
	errLongChunk  = errors.New("holds more bytes than its values need")
)

// inflate fills a part of dst. It stops with an error if dst becomes full.
func (c *chunkDecoder) inflate(lib *library, dst, src []byte) (_ []byte, err error) {
	if size, ok := lib.uncompress(dst, src); ok { // faster than Go, but it gives no cause for a failure
		return dst[:size], nil
	}
	if used, ok := c.inflater.(zlib.Resetter); ok {
		err = used.Reset(bytes.NewReader(src), nil)
	} else {
		c.inflater, err = zlib.NewReader(bytes.NewReader(src))
	}
	for size := 0; err == nil; {
		var n int
		n, err = c.inflater.Read(dst[size:])
		if size += n; size == len(dst) {
			return nil, errLongChunk
		} else if errors.Is(err, io.EOF) {
			return dst[:size], nil
		}
	}
	return nil, fmt.Errorf("cannot be inflated: %w", err)
}

// unshuffle sets dst[i·width + j] = src[j·count + i], for count items of width bytes. Leftover bytes are copied.
func unshuffle(dst, src []byte, params []uint32) ([]byte, error) {
	if len(params) != 1 || params[0] == 0 {
		return nil, errors.New("is shuffled with no item size")
	}
	width := int(params[0])
	count := len(src) / width
	plane := func(j int) []byte { return src[j*count:][:count] }
	switch {
	case count == 0:
	case width%4 == 0:
		for j := 0; j < width; j += 4 {
			a, b, c, d := plane(j), plane(j+1), plane(j+2), plane(j+3)
			for i := range a {
				binary.LittleEndian.PutUint32(dst[i*width+j:], uint32(a[i])|uint32(b[i])<<8|uint32(c[i])<<16|uint32(d[i])<<24)
			}
		}
	case width == 2:
		a, b := plane(0), plane(1)
		for i := range a {
			binary.LittleEndian.PutUint16(dst[2*i:], uint16(a[i])|uint16(b[i])<<8)
		}
	case width == 1:
		copy(dst, src)
	default:
		for j := range width {
			for i, b := range plane(j) {
				dst[i*width+j] = b
			}
		}
	}
	copy(dst[count*width:], src[count*width:])
	return dst[:len(src)], nil
}

// stripChecksum verifies and removes the Fletcher-32 checksum in the last four bytes.
func stripChecksum(data []byte) ([]byte, error) {
	if len(data) < 4 {
		return nil, errShortChunk
	}
	data, stored := data[:len(data)-4], binary.LittleEndian.Uint32(data[len(data)-4:])
	// Before version 1.6.3, libhdf5 swapped the bytes of each half.
	if sum := fletcher32(data); stored != sum && stored != sum&0x00ff00ff<<8|sum>>8&0x00ff00ff {
		return nil, errors.New("fails its checksum")
	}
	return data, nil
}

// fletcher32 sums big-endian 16-bit words modulo 65535. As in libhdf5, a positive multiple of 65535 gives 65535.
func fletcher32(data []byte) uint32 {
	var low, high uint64
	for block := range slices.Chunk(data, 1<<16) { // short enough that the sums cannot overflow
		for ; len(block) >= 8; block = block[8:] {
			words := binary.BigEndian.Uint64(block)
			a, b, c, d := words>>48, words>>32&0xffff, words>>16&0xffff, words&0xffff
			low, high = low+a+b+c+d, high+4*(low+a)+3*b+2*c+d
		}
		for word := range slices.Chunk(block, 2) {
			if low += uint64(word[0]) << 8; len(word) == 2 {
				low += uint64(word[1])
			}
			high += low
		}
		if low > 0 {
			low, high = (low-1)%65535+1, (high-1)%65535+1
		}
	}
	return uint32(high<<16 | low)
}
