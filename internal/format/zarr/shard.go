package zarr

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// entryBytes is the size of a chunk's offset and length in a shard's index.
const entryBytes = 16

// A sharding describes files that hold several chunks and an index.
type sharding struct {
	strides       []int // of the index, in entries
	indexBytes    int64 // without the checksum
	checksumBytes int64
	indexFirst    bool
	byteOrder     binary.ByteOrder
}

func (s *storage) addSharding(c settings) error {
	if s.shard != nil {
		return unsupported("codec inside shards", "sharding_indexed")
	}
	if len(c.ChunkShape) != len(s.shape) || !validShape(c.ChunkShape, 1) {
		return damaged("its chunks of %v do not suit its shards of %v", c.ChunkShape, s.fileShape)
	}
	s.chunkShape = make([]int, len(s.shape))
	counts := make([]int, len(s.shape))
	for i, axis := range s.order {
		if s.fileShape[axis]%c.ChunkShape[i] != 0 {
			return damaged("its chunks of %v do not divide its shards of %v", c.ChunkShape, s.fileShape)
		}
		s.chunkShape[axis], counts[axis] = c.ChunkShape[i], s.fileShape[axis]/c.ChunkShape[i]
	}
	s.shard = &sharding{strides: strides(counts, s.order), indexBytes: entryBytes * int64(min(raw.Product(counts), 1<<52)), indexFirst: c.IndexLocation == "start"}
	if !slices.Contains([]string{"", "start", "end"}, c.IndexLocation) {
		return unsupported("index location", c.IndexLocation)
	}
	for i, codec := range c.IndexCodecs {
		switch {
		case i == 0 && codec.Name == "bytes":
			s.shard.byteOrder = map[string]binary.ByteOrder{"little": binary.LittleEndian, "big": binary.BigEndian}[cmp.Or(codec.Configuration.Endian, "little")]
		case i == 1 && codec.Name == "crc32c":
			s.shard.checksumBytes = crc32.Size
		default:
			return unsupported("index codec", codec.Name)
		}
	}
	if s.shard.byteOrder == nil {
		return damaged("the index of its shards has no byte order")
	}
	return s.addCodecsV3(c.Codecs)
}

// parts returns where a shard's index begins, and the range that is left for its chunks.
func (h *sharding) parts(size int64) (index, from, to int64) {
	length := h.indexBytes + h.checksumBytes
	if h.indexFirst {
		return 0, length, size
	}
	return size - length, 0, size - length
}

// verify checks a shard's whole index once, so that a chunk needs to read only its own entry.
func (h *sharding) verify(file io.ReaderAt, size int64) error {
	index, from, to := h.parts(size)
	if from > to {
		return damaged("it is cut off: its index alone needs %d bytes, and there are %d", h.indexBytes+h.checksumBytes, size)
	}
	if h.checksumBytes == 0 {
		return nil
	}
	sum, stored := crc32.New(castagnoli), make([]byte, crc32.Size)
	_, err := io.Copy(sum, io.NewSectionReader(file, index, h.indexBytes))
	if err = cmp.Or(err, raw.ReadAt(file, stored, index+h.indexBytes)); err == nil && sum.Sum32() != binary.LittleEndian.Uint32(stored) {
		return damaged("it is cut off or damaged: the checksum of its index is wrong")
	}
	return err
}

// locate finds the chunk that begins at an element, in a file of this size. The length is −1 if it is absent.
func (s *storage) locate(file io.ReaderAt, size int64, element []int) (offset, length int64, err error) {
	if s.shard == nil {
		return 0, size, nil
	}
	index, from, to := s.shard.parts(size)
	for axis, at := range element {
		index += int64(entryBytes * (at % s.fileShape[axis] / s.chunkShape[axis]) * s.shard.strides[axis])
	}
	var entry [entryBytes]byte
	if err := raw.ReadAt(file, entry[:], index); err != nil {
		return 0, 0, err
	}
	start, count := s.shard.byteOrder.Uint64(entry[:]), s.shard.byteOrder.Uint64(entry[8:])
	switch {
	case start == math.MaxUint64 && count == math.MaxUint64:
		return 0, -1, nil
	case start < uint64(from) || start > uint64(to) || count > uint64(to)-start:
		return 0, 0, damaged("it is cut off or damaged: its index points outside its data")
	}
	return int64(start), int64(count), nil
}
