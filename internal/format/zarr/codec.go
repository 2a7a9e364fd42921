package zarr

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// A decodeFunc decodes src into the start of dst, and returns the length. It fails if dst is too short.
type decodeFunc func(d *decoder, dst, src []byte) (int, error)

// A codec codes bytes as other bytes.
type codec struct {
	name   string
	decode decodeFunc
}

// maxCodecs keeps the bounds on the sizes between codecs close to that of a chunk.
const maxCodecs = 4

var (
	compressors = map[string]decodeFunc{
		"blosc": (*decoder).blosc, "zstd": (*decoder).zstd, "gzip": (*decoder).gzip, "zlib": (*decoder).zlib, "lz4": (*decoder).sizedLZ4,
	}
	castagnoli = crc32.MakeTable(crc32.Castagnoli)

	errTooLong = errors.New("it inflates beyond the size of a chunk")
	errCutOff  = errors.New("it ends early")
)

func (s *storage) addCodec(name string, c settings) error {
	decode := compressors[name]
	switch name {
	case "crc32c":
		decode = func(_ *decoder, dst, src []byte) (int, error) { return stripChecksum(dst, src, c.Location == "start") }
	case "shuffle":
		width := 4
		if c.ElementSize != nil {
			width = max(*c.ElementSize, 1)
		}
		decode = func(_ *decoder, dst, src []byte) (int, error) {
			if len(src) > len(dst) {
				return 0, errTooLong
			}
			unshuffle(dst, src, width)
			return len(src), nil
		}
	}
	if decode == nil {
		return unsupported("codec", name)
	}
	if s.codecs = append(s.codecs, codec{name, decode}); len(s.codecs) > maxCodecs {
		return unsupported("fifth codec", name)
	}
	return nil
}

// limit is the most bytes that a chunk can have after the first n codecs. Incompressible data grow a little.
func (s *storage) limit(n int) int {
	size := s.chunkBytes
	for _, c := range s.codecs[:n] {
		if compressors[c.name] != nil {
			size += size/16 + 1024
		} else if c.name == "crc32c" {
			size += crc32.Size
		}
	}
	return size
}

// A decoder keeps its memory from one chunk to the next.
type decoder struct {
	spare, block []byte
	zstdReader   *zstd.Decoder
	gzipReader   gzip.Reader
	zlibReader   io.Reader
}

// fetch decodes the chunk that begins at an element, reusing buffer. The result is empty if the chunk is absent.
func (d *decoder) fetch(s *storage, element []int, buffer []byte) ([]byte, error) {
	chunk := buffer[:0]
	err := s.withFile(s.key(element), func(file io.ReaderAt, size int64) error {
		offset, length, err := s.locate(file, size, element)
		switch {
		case err != nil || length < 0:
			return err
		case length == 0:
			return damaged("it is empty")
		case length > int64(s.limit(len(s.codecs))):
			return damaged("it has %d bytes, too many for a chunk of %d", length, s.chunkBytes)
		}
		// The two buffers swap at each codec. Starting this way keeps the result in the caller's.
		if len(s.codecs)%2 == 1 {
			chunk, d.spare = d.spare, chunk
		}
		chunk = resize(chunk, int(length))
		if err := raw.ReadAt(file, chunk, offset); err != nil {
			return err
		}
		for i, c := range slices.Backward(s.codecs) {
			decoded := resize(d.spare, s.limit(i))
			n, err := c.decode(d, decoded, chunk)
			if errors.As(err, new(bloscCodecError)) {
				return err
			} else if err != nil {
				return damaged("its %s data cannot be decoded (%v)", c.name, err)
			}
			chunk, d.spare = decoded[:n], chunk
		}
		if len(chunk) == 0 || len(chunk) != s.chunkBytes && s.element.Size > 0 {
			return damaged("it holds %d bytes, and a chunk needs %d", len(chunk), s.chunkBytes)
		}
		return nil
	})
	return chunk, err
}

func resize[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

func stripChecksum(dst, src []byte, isFirst bool) (int, error) {
	n := len(src) - crc32.Size
	if n < 0 {
		return 0, errCutOff
	}
	data, sum := src[:n], src[n:]
	if isFirst {
		sum, data = src[:crc32.Size], src[crc32.Size:]
	}
	if n > len(dst) || crc32.Checksum(data, castagnoli) != binary.LittleEndian.Uint32(sum) {
		return 0, errors.New("the checksum is wrong")
	}
	return copy(dst, data), nil
}

func (d *decoder) zstd(dst, src []byte) (_ int, err error) {
	if d.zstdReader == nil { // at a concurrency of 1 there are no goroutines to stop
		if d.zstdReader, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return 0, err
		}
	}
	decoded, err := d.zstdReader.DecodeAll(src, dst[:0:len(dst)])
	if len(decoded) > len(dst) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return 0, errTooLong
	}
	if len(decoded) > 0 && &decoded[0] != &dst[0] {
		copy(dst, decoded)
	}
	return len(decoded), err
}

func (d *decoder) gzip(dst, src []byte) (int, error) {
	if err := d.gzipReader.Reset(bytes.NewReader(src)); err != nil {
		return 0, err
	}
	return inflate(dst, &d.gzipReader)
}

func (d *decoder) zlib(dst, src []byte) (_ int, err error) {
	if used, ok := d.zlibReader.(zlib.Resetter); ok {
		err = used.Reset(bytes.NewReader(src), nil)
	} else {
		d.zlibReader, err = zlib.NewReader(bytes.NewReader(src))
	}
	if err != nil {
		return 0, err
	}
	return inflate(dst, d.zlibReader)
}

// inflate reads a stream to its end, so that its checksum is verified.
func inflate(dst []byte, stream io.Reader) (n int, err error) {
	for err == nil {
		into, count := dst[n:], 0
		if len(into) == 0 {
			into = make([]byte, 1)
		}
		count, err = stream.Read(into)
		if n += count; n > len(dst) {
			return 0, errTooLong
		}
	}
	if errors.Is(err, io.EOF) {
		return n, nil
	}
	return 0, err
}

func (*decoder) lz4(dst, src []byte) (int, error) { return lz4.UncompressBlock(src, dst) }

// sizedLZ4 reads numcodecs' form: the decoded size, and then one block.
func (d *decoder) sizedLZ4(dst, src []byte) (int, error) {
	if len(src) < 4 {
		return 0, errCutOff
	}
	size := int(binary.LittleEndian.Uint32(src))
	if size > len(dst) {
		return 0, errTooLong
	}
	return size, d.exactly((*decoder).lz4, dst[:size], src[4:])
}

// exactly decodes data that must fill dst.
func (d *decoder) exactly(decode decodeFunc, dst, src []byte) error {
	n, err := decode(d, dst, src)
	if err == nil && n != len(dst) {
		return errCutOff
	}
	return err
}
