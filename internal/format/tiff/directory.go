package tiff

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// A file gives the structure of a TIFF. After a fault it gives zero values, and keeps the first error.
type file struct {
	source io.ReaderAt
	size   int64
	order  binary.ByteOrder
	// word is the size of an offset: 4 bytes, or 8 in a BigTIFF.
	word int
	// quota is how many more bytes may be read. Directories that overlap could otherwise take quadratic time.
	quota  int64
	budget *memory.Budget
	err    error
}

// A directory is the tags of one page.
type directory struct {
	*file
	fields map[uint16]field
}

func newFile(budget *memory.Budget, source io.ReaderAt, size int64) *file {
	return &file{source: source, size: size, order: binary.LittleEndian, word: 4, budget: budget, quota: 4*size + 1<<20}
}

func (f *file) fail(err error) { f.err = cmp.Or(f.err, err) }

func (f *file) bigEndian() bool { return f.order == binary.BigEndian }

// holds is whether count items of this size, from offset on, lie in the file.
func (f *file) holds(offset, count uint64, size int) bool {
	return offset <= uint64(f.size) && count <= (uint64(f.size)-offset)/uint64(size)
}

// read returns count items of this size, or nil.
func (f *file) read(part string, offset, count uint64, size int) []byte {
	const largest = 1 << 28
	length := int64(count) * int64(size)
	switch {
	case !f.holds(offset, count, size):
		f.fail(cutOff(part, f.size))
	case length > largest:
		f.fail(damaged("%s claims %d bytes", part, length))
	case length > f.quota:
		f.fail(damaged("its directories overlap"))
	default:
		f.fail(raw.CheckBuffer(f.budget, int(length)))
	}
	if f.err != nil {
		return nil
	}
	f.quota -= length
	content := make([]byte, length)
	if f.err = raw.ReadAt(f.source, content, int64(offset)); f.err != nil {
		return nil
	}
	return content
}

// unsigned decodes an integer of 1, 2, 4 or 8 bytes. No bytes give 0.
func (f *file) unsigned(b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(f.order.Uint16(b))
	case 4:
		return uint64(f.order.Uint32(b))
	case 8:
		return f.order.Uint64(b)
	}
	return 0
}

// directories follows the chain from the header. Those in SubIFDs, which are overviews, are not visited.
func (f *file) directories(ctx context.Context) ([]directory, error) {
	head := f.read("its header", 0, 8, 1)
	if f.err != nil {
		return nil, f.err
	}
	if !Recognize("", head) {
		return nil, errors.New("it is not a TIFF file: check that it is the file you meant")
	}
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	if f.order.Uint16(head[2:]) == '+' {
		f.word = 8
	}
	var all []directory
	seen := map[uint64]bool{}
	for next := f.unsigned(f.read("its header", uint64(f.word), 1, f.word)); next != 0 && f.err == nil; {
		if seen[next] {
			return nil, damaged("its chain of pages runs in a loop after page %d", len(all))
		}
		seen[next] = true
		var d directory
		d, next = f.directoryAt(next)
		all = append(all, d)
		f.fail(ctx.Err())
	}
	if len(all) == 0 {
		f.fail(damaged("it has no pages"))
	}
	return all, f.err
}

func (f *file) directoryAt(offset uint64) (d directory, next uint64) {
	const part = "a page's directory"
	countSize, entrySize := 2, 4+2*f.word
	if f.word == 8 {
		countSize = 8
	}
	count := f.unsigned(f.read(part, offset, 1, countSize))
	offset += uint64(countSize)
	entries := f.read(part, offset, count, entrySize)
	next = f.unsigned(f.read(part, offset+uint64(len(entries)), 1, f.word))
	d = directory{f, map[uint16]field{}}
	for ; len(entries) > 0; entries = entries[entrySize:] {
		if tag := f.order.Uint16(entries); !d.has(tag) { // of repeated tags, the first counts
			d.fields[tag] = field{f.order.Uint16(entries[2:]), f.unsigned(entries[4:][:f.word]), entries[4+f.word : entrySize]}
		}
	}
	return d, next
}
