package zarr

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// A storage says where an array's chunks are, and how they are coded.
type storage struct {
	store   fs.FS
	folder  string
	element elementType
	// Each file holds a part of fileShape: one chunk, or a shard of several.
	shape, fileShape, chunkShape []int
	// order lists a chunk's axes as they are stored, the slowest first.
	order                []int
	keyPrefix, separator string
	shard                *sharding
	codecs               []codec // in the order of encoding
	// chunkBytes is the size of a decoded chunk. For strings of any length, it is the most that is accepted.
	chunkBytes int
	filesFound int
}

// storage checks the array's definition and its files.
func (n *node) storage(ctx context.Context, store fs.FS, t elementType) (*storage, error) {
	s := &storage{store: store, folder: n.path, element: t, shape: n.Shape, order: raw.COrder(len(n.Shape))}
	define := s.defineV2
	if n.Version == 3 {
		define = s.defineV3
	}
	if err := define(n); err != nil {
		return nil, err
	}
	if s.separator != "." && s.separator != "/" {
		return nil, unsupported("separator", s.separator)
	}
	budget, size := memory.From(ctx), raw.Product(s.chunkShape)*float64(t.Size)
	if t.Size == 0 {
		size = min(4<<20+256*raw.Product(s.chunkShape), float64(budget.Available()/4))
	}
	s.chunkBytes = int(min(size, 1<<52))
	if err := raw.CheckBuffer(budget, s.workingBytes()); err != nil {
		return nil, fmt.Errorf("its chunks are %s: %w", human.Shape(s.chunkShape), err)
	}
	return s, s.survey(ctx)
}

// workingBytes is the memory that one chunk takes while it is decoded.
func (s *storage) workingBytes() int { return min(len(s.codecs)+1, 2) * s.chunkBytes }

func (s *storage) defineV2(n *node) error {
	s.separator = cmp.Or(n.Separator, ".")
	if err := s.setGrid(n.Chunks); err != nil {
		return err
	}
	if n.Order == "F" {
		slices.Reverse(s.order)
	} else if n.Order != "C" {
		return unsupported("order", n.Order)
	}
	codecs := n.Filters
	if s.element.Size == 0 {
		if len(codecs) == 0 {
			return damaged("its objects have no codec")
		} else if !isStringCodec(codecs[0].ID) {
			return unsupported("codec", codecs[0].ID)
		}
		codecs = codecs[1:]
	}
	if n.Compressor != nil {
		codecs = append(slices.Clone(codecs), *n.Compressor)
	}
	for _, c := range codecs {
		if err := s.addCodec(c.ID, c.settings); err != nil {
			return err
		}
	}
	return nil
}

func isStringCodec(name string) bool { return name == "vlen-utf8" || name == "vlen-bytes" }

func (s *storage) defineV3(n *node) error {
	switch separator := n.KeyEncoding.Configuration.Separator; {
	case len(n.Transformers) > 0:
		return unsupported("storage transformer", n.Transformers[0].Name)
	case n.Grid.Name != "regular":
		return unsupported("chunk grid", n.Grid.Name)
	case n.KeyEncoding.Name == "default":
		s.keyPrefix, s.separator = "c", cmp.Or(separator, "/")
	case n.KeyEncoding.Name == "v2":
		s.separator = cmp.Or(separator, ".")
	default:
		return unsupported("chunk key encoding", n.KeyEncoding.Name)
	}
	if err := s.setGrid(n.Grid.Configuration.ChunkShape); err != nil {
		return err
	}
	return s.addCodecsV3(n.Codecs)
}

func (s *storage) setGrid(chunks []int) error {
	if s.fileShape, s.chunkShape = chunks, chunks; len(chunks) != len(s.shape) || !validShape(chunks, 1) {
		return damaged("its chunks of %v do not suit its shape of %v", chunks, s.shape)
	}
	return nil
}

// addCodecsV3 takes any transposes, then one codec that makes bytes of the elements, and then those that code bytes.
func (s *storage) addCodecsV3(codecs []extension) error {
	for ; len(codecs) > 0 && codecs[0].Name == "transpose"; codecs = codecs[1:] {
		if err := s.transpose(codecs[0].Configuration.Order); err != nil {
			return err
		}
	}
	if len(codecs) == 0 {
		return damaged("it has no bytes codec")
	}
	switch first, endian := codecs[0], codecs[0].Configuration.Endian; {
	case first.Name == "sharding_indexed" && len(codecs) > 1:
		return unsupported("codec for whole shards", codecs[1].Name)
	case first.Name == "sharding_indexed":
		return s.addSharding(first.Configuration)
	case isStringCodec(first.Name) && s.element.Size == 0:
	case first.Name != "bytes" || s.element.Size == 0:
		return unsupported("codec", first.Name)
	case endian != "little" && endian != "big" && s.element.Size > 1 && s.element.holds == "":
		return damaged("its bytes codec gives no byte order")
	default:
		s.element.BigEndian = endian == "big"
	}
	for _, c := range codecs[1:] {
		if err := s.addCodec(strings.TrimPrefix(c.Name, "numcodecs."), c.Configuration); err != nil {
			return err
		}
	}
	return nil
}

func (s *storage) transpose(permutation any) error {
	list, _ := attributeOf(permutation)
	order := make([]int, len(s.order))
	for axis, old := range s.order {
		at := slices.Index(list.Numbers, float64(axis))
		if at < 0 || len(list.Numbers) != len(order) {
			return damaged("its transpose order, %.40q, is not a list of its axes", fmt.Sprint(permutation))
		}
		order[at] = old
	}
	s.order = order
	return nil
}

// strides returns the distance between neighbours along each axis, for axes of these lengths stored in this order.
func strides(lengths, order []int) []int {
	result, stride := make([]int, len(lengths)), 1
	for _, axis := range slices.Backward(order) {
		result[axis], stride = stride, stride*lengths[axis]
	}
	return result
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
