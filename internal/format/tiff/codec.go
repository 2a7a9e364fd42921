package tiff

import (
	"bufio"
	"errors"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

const (
	uncompressed        = 1
	compressionLZW      = 5
	compressionDeflate  = 8
	compressionPackBits = 32773
	compressionOldZip   = 32946
	compressionZstd     = 50000
)

// maxZstdWindow is the window of the highest compression level.
const maxZstdWindow = 1 << 27

type codec struct {
	name string
	// expansion is the most bytes that one stored byte can stand for.
	expansion uint64
	// closed is whether a stream has a sure end, where its checksum lies if it has one.
	closed bool
	start  func(*stream) (io.Reader, error)
}

var codecs = map[int]codec{
	uncompressed:        {"uncompressed", 1, false, func(s *stream) (io.Reader, error) { return s.stored, nil }},
	compressionLZW:      {"LZW", lzwCodes, false, (*stream).startLZW},
	compressionDeflate:  {"deflate", raw.MaxDeflateRatio, true, (*stream).startDeflate},
	compressionOldZip:   {"deflate", raw.MaxDeflateRatio, true, (*stream).startDeflate},
	compressionPackBits: {"PackBits", 64, false, func(s *stream) (io.Reader, error) { return &packBits{source: s.stored}, nil }},
	compressionZstd:     {"zstd", 1 << 15, true, (*stream).startZstd},
}

var foreignCompressions = map[int]string{
	2: "CCITT", 3: "CCITT fax", 4: "CCITT fax", 6: "JPEG", 7: "JPEG", 34892: "JPEG",
	33003: "JPEG 2000", 33004: "JPEG 2000", 33005: "JPEG 2000", 34712: "JPEG 2000", 22610: "JPEG XR", 34934: "JPEG XR",
	50002: "JPEG XL", 52546: "JPEG XL", 34661: "JBIG", 34676: "SGILog", 34677: "SGILog",
	34887: "LERC", 34925: "LZMA", 34933: "PNG", 50001: "WebP",
}

// A stream decompresses one chunk after another, and keeps its decoders between them.
type stream struct {
	io.Reader
	budget  *memory.Budget
	stored  *bufio.Reader
	window  uint64 // the largest zstd window so far
	lzw     *lzw
	deflate io.Reader
	zstd    *zstd.Decoder
}

func (s *stream) start(c coding, stored io.Reader) (err error) {
	if c.bitsReversed {
		stored = bitReverser{stored}
	}
	if s.stored == nil {
		s.stored = bufio.NewReaderSize(nil, 16<<10)
	}
	s.stored.Reset(stored)
	s.Reader, err = codecs[c.compression].start(s)
	return err
}

// finish reads past at most padding bytes to the end of the stream, which verifies its checksum.
// If the padding runs on beyond limit, it stops there with the checksum unverified.
func (s *stream) finish(padding, limit int64) error {
	switch _, err := io.CopyN(io.Discard, s.Reader, min(padding, limit)+1); {
	case err == nil && padding <= limit:
		return errors.New("it holds more than its pixels")
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}

func (s *stream) startLZW() (io.Reader, error) {
	if s.lzw == nil {
		s.lzw = new(lzw)
	}
	return s.lzw, s.lzw.reset(s.stored)
}

func (s *stream) startDeflate() (_ io.Reader, err error) {
	if used, ok := s.deflate.(zlib.Resetter); ok {
		return s.deflate, used.Reset(s.stored, nil)
	}
	s.deflate, err = zlib.NewReader(s.stored)
	return s.deflate, err
}

func (s *stream) startZstd() (_ io.Reader, err error) {
	var frame zstd.Header
	head, _ := s.stored.Peek(zstd.HeaderMaxSize) // the decoder reports a bad header
	if frame.Decode(head) == nil && frame.SingleSegment {
		frame.WindowSize = frame.FrameContentSize
	}
	if frame.WindowSize > s.window && frame.WindowSize <= maxZstdWindow {
		if err := raw.CheckBuffer(s.budget, int(frame.WindowSize)); err != nil {
			return nil, memoryError{err}
		}
		s.window = frame.WindowSize
	}
	if s.zstd != nil {
		return s.zstd, s.zstd.Reset(s.stored)
	}
	// At a concurrency of 1 there are no goroutines to stop.
	s.zstd, err = zstd.NewReader(s.stored, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(maxZstdWindow))
	return s.zstd, err
}

// A bitReverser reads bytes that were filled from their lowest bit.
type bitReverser struct{ source io.Reader }

func (r bitReverser) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	for i, b := range p[:n] {
		p[i] = bits.Reverse8(b)
	}
	return n, err
}

// packBits decodes runs. A signed byte n begins n+1 literal bytes, or 1−n copies of one; −128 is nothing.
type packBits struct {
	source  *bufio.Reader
	run     [128]byte
	pending []byte
}

func (r *packBits) Read(p []byte) (int, error) {
	for len(r.pending) == 0 {
		if err := r.nextRun(); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}

func (r *packBits) nextRun() error {
	head, err := r.source.ReadByte()
	switch n := int(int8(head)); {
	case err != nil || n == -128:
	case n >= 0:
		r.pending = r.run[:n+1]
		_, err = io.ReadFull(r.source, r.pending)
	default:
		r.pending = r.run[:1-n]
		r.run[0], err = r.source.ReadByte()
		for i := range r.pending {
			r.pending[i] = r.run[0]
		}
	}
	return err
}
