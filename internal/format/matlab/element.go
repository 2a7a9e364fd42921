package matlab

import (
	"context"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// The types of data element, by the specification's names.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
)

var numberTypes = map[uint32]raw.Type{
	miInt8: {Kind: raw.Int, Size: 1}, miUint8: {Kind: raw.Uint, Size: 1},
	miInt16: {Kind: raw.Int, Size: 2}, miUint16: {Kind: raw.Uint, Size: 2},
	miInt32: {Kind: raw.Int, Size: 4}, miUint32: {Kind: raw.Uint, Size: 4},
	miInt64: {Kind: raw.Int, Size: 8}, miUint64: {Kind: raw.Uint, Size: 8},
	miSingle: {Kind: raw.Float, Size: 4}, miDouble: {Kind: raw.Float, Size: 8},
}

// A tag holds an element's type and size. Elements are padded to a multiple of its length.
const tagSize = 8

func padded(size int64) int64 { return (size + tagSize - 1) / tagSize * tagSize }

// An element is a typed run of bytes in a stream.
type element struct {
	kind         uint32
	offset, size int64
}

// A cursor goes through the elements in a part of a stream.
type cursor struct {
	*stream
	at, limit int64
}

func (c *cursor) inside(e element) *cursor { return &cursor{c.stream, e.offset, e.offset + e.size} }

// checkEnd refuses a matrix that claims much more than its elements, since the rest would have to be inflated too.
func (c *cursor) checkEnd() error {
	if c.compressed && c.limit-c.at > raw.MaxSkip {
		return raw.ErrExcessData
	}
	return nil
}

func (c *cursor) word(ctx context.Context, offset int64) (uint32, error) {
	var word [4]byte
	err := c.readAt(ctx, word[:], offset)
	return c.order.Uint32(word[:]), err
}

// element reads the next tag, and steps over its data.
func (c *cursor) element(ctx context.Context) (element, error) {
	start := c.at
	if c.at += tagSize; c.at > c.limit {
		return element{}, damaged("a variable lacks some of its parts")
	}
	first, err := c.word(ctx, start)
	if err != nil {
		return element{}, err
	}
	if size := int64(first >> 16); size > 4 {
		return element{}, damaged("a small data element claims %d bytes", size)
	} else if size > 0 { // type and size share a word, and the data fills the other
		return element{first & 0xffff, start + 4, size}, nil
	}
	size, err := c.word(ctx, start+4)
	if err != nil {
		return element{}, err
	}
	e := element{first, c.at, int64(size)}
	if e.offset+e.size > c.limit {
		return element{}, damaged("a part of %d bytes does not fit in its variable", size)
	}
	c.at += padded(e.size)
	return e, nil
}

// description reads the next element, which describes a matrix and so is short.
func (c *cursor) description(ctx context.Context) ([]byte, error) {
	const longest = 1 << 22
	e, err := c.element(ctx)
	if err != nil {
		return nil, err
	}
	if e.size > longest {
		return nil, damaged("a name or shape claims %d bytes", e.size)
	}
	data := make([]byte, e.size)
	return data, c.readAt(ctx, data, e.offset)
}

// integers reads the next element as one or more 32-bit integers, none of them negative.
func (c *cursor) integers(ctx context.Context) ([]int, error) {
	const most = 64
	data, err := c.description(ctx)
	if err != nil {
		return nil, err
	}
	if len(data) == 0 || len(data)%4 != 0 || len(data) > 4*most {
		return nil, damaged("a shape or class takes %d bytes", len(data))
	}
	values := make([]int, len(data)/4)
	for i := range values {
		if values[i] = int(int32(c.order.Uint32(data[4*i:]))); values[i] < 0 {
			return nil, damaged("a shape or class is negative")
		}
	}
	return values, nil
}

// cleanName cuts a name at its padding, and at a length far beyond any that MATLAB allows.
func cleanName(data []byte) string {
	const longest = 256
	name, _, _ := strings.Cut(string(data[:min(len(data), longest)]), "\x00")
	return strings.ToValidUTF8(name, "\uFFFD")
}
