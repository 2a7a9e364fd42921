package matlab

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"sync/atomic"

	"github.com/klauspost/compress/zlib"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// A record is a data element at the top of the file: one variable, with all that it contains.
type record struct {
	file       io.ReaderAt
	order      binary.ByteOrder
	start, end int64 // of the matrix with its tag, or of the zlib stream that holds those
	compressed bool
	length     int64       // of the matrix with its tag, once inflated
	verified   atomic.Bool // whether the stream's checksum has been found right
}

func recordAt(file io.ReaderAt, size int64, order binary.ByteOrder, offset int64) (*record, error) {
	var tag [tagSize]byte
	if err := raw.ReadAt(file, tag[:], offset); err != nil {
		return nil, err
	}
	r := &record{file: file, order: order, start: offset, end: offset + tagSize + int64(order.Uint32(tag[4:]))}
	switch kind := order.Uint32(tag[:]); kind {
	case miMatrix:
	case miCompressed:
		r.compressed, r.start = true, offset+tagSize
	default:
		return nil, damaged("no variable begins at byte %d", offset)
	}
	if r.end > size {
		return nil, cutOff(r.end, size)
	}
	return r, nil
}

// next is the offset of the following record. Compressed ones are not padded.
func (r *record) next() int64 {
	if r.compressed {
		return r.end
	}
	return r.start + padded(r.end-r.start)
}

// capacity is the most bytes that the record's stream can give.
func (r *record) capacity() int64 {
	if r.compressed {
		return (r.end - r.start) * raw.MaxDeflateRatio
	}
	return r.end - r.start
}

// A stream reads a record's matrix forwards. It inflates nothing beyond the last byte asked for, but for zlib's window.
type stream struct {
	*record
	inflater io.Reader
	inflated int64
}

func (r *record) open() (*stream, error) {
	s := &stream{record: r}
	if !r.compressed {
		return s, nil
	}
	var err error
	s.inflater, err = zlib.NewReader(bufio.NewReaderSize(io.NewSectionReader(r.file, r.start, r.end-r.start), int(min(r.end-r.start, 1<<16))))
	return s, inflateError(err)
}

// readAt fills p from an offset that is not before the end of the last read.
func (s *stream) readAt(ctx context.Context, p []byte, offset int64) error {
	if !s.compressed {
		return raw.ReadAt(s.file, p, s.start+offset)
	}
	if err := s.discardTo(ctx, offset); err != nil {
		return inflateError(err)
	}
	n, err := io.ReadFull(s.inflater, p)
	s.inflated += int64(n)
	return inflateError(err)
}

func (s *stream) discardTo(ctx context.Context, offset int64) error {
	for ctx.Err() == nil && s.inflated < offset {
		n, err := io.CopyN(io.Discard, s.inflater, min(offset-s.inflated, 1<<20))
		if s.inflated += n; err != nil {
			return err
		}
	}
	return ctx.Err()
}

// verify reads on to the checksum, which ends the stream.
func (s *stream) verify(ctx context.Context) error {
	if s.verified.Load() {
		return nil
	}
	if err := s.discardTo(ctx, s.length+raw.MaxSkip+1); err == nil {
		return raw.ErrExcessData
	} else if !errors.Is(err, io.EOF) {
		return inflateError(err)
	}
	s.verified.Store(true)
	return nil
}

func inflateError(err error) error {
	var system *fs.PathError
	switch {
	case err == nil, errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.As(err, &system):
		return system.Err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return damaged("a compressed variable ends too soon")
	}
	return damaged("%v", err)
}
