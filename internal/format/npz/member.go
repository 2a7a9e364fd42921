package npz

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// describe reads the header of one member of an archive of this size.
func describe(ctx context.Context, f *zip.File, archiveSize int64) (variable.Variable, error) {
	ratio, known := map[uint16]float64{zip.Store: 1, zip.Deflate: raw.MaxDeflateRatio}[f.Method]
	switch {
	case f.Flags&1 != 0:
		return variable.Variable{}, errors.New("it is encrypted: unpack the archive, and give the .npy file")
	case !known:
		return variable.Variable{}, fmt.Errorf("it is packed by zip method %d, and only deflate can be read: save it with numpy.savez_compressed", f.Method)
	case f.CompressedSize64 > uint64(archiveSize) || float64(f.UncompressedSize64) > ratio*float64(f.CompressedSize64):
		return variable.Variable{}, damaged(fmt.Errorf("it claims %d bytes", f.UncompressedSize64))
	}
	size := int64(f.UncompressedSize64)
	layout, _, err := npy.Describe(&stream{ctx: ctx, member: f}, size)
	if notReal := new(npy.NotRealError); errors.As(err, &notReal) {
		return variable.Variable{Unusable: notReal.Holds}, nil
	}
	dims := layout.Dims
	if len(dims) > 3 {
		inFortranOrder := layout.Order[0] != 0
		layout.Dims = variable.Kept(dims, dims)
		if layout.Order = raw.COrder(len(layout.Dims)); inFortranOrder {
			slices.Reverse(layout.Order)
		}
	}
	open := func() (*cube.Array, error) {
		format := map[uint16]string{zip.Store: "NumPy .npz, stored", zip.Deflate: "NumPy .npz, deflated"}[f.Method]
		return layout.Stream(func(ctx context.Context) (io.Reader, error) {
			s := &stream{ctx: ctx, member: f}
			return s, s.restart()
		}, size, format)
	}
	return variable.Variable{Dims: dims, Logical: layout.Type.Kind == raw.Bool, Open: open}, err
}

// A stream unpacks a member, and checks its CRC at the end. To go back, it starts again.
type stream struct {
	ctx    context.Context
	member *zip.File
	reader io.Reader
	at     int64
}

func (s *stream) restart() (err error) {
	s.at = 0
	if s.reader, err = s.member.Open(); err != nil { // it holds nothing that must be closed
		return damaged(err)
	}
	return nil
}

func (s *stream) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.reader.Read(p)
	s.at += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, damaged(err) // with no bytes, for io.ReadFull drops an error that comes with the last
	}
	return n, err
}

func (s *stream) ReadAt(p []byte, offset int64) (n int, err error) {
	if s.reader == nil || offset < s.at {
		if err := s.restart(); err != nil {
			return 0, err
		}
	}
	if _, err = io.CopyN(io.Discard, s, offset-s.at); err == nil {
		n, err = io.ReadFull(s, p)
	}
	if n > 0 && s.at == int64(s.member.UncompressedSize64) && errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}
