package raw

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

const (
	// MaxDeflateRatio is the most bytes that one byte of deflate data can inflate to.
	MaxDeflateRatio = 1032
	// MaxSkip is the most bytes that are inflated and discarded on each side of an array.
	// Without a limit, a small file could take minutes to read.
	MaxSkip = 16 << 20
)

// ErrExcessData means that a compressed stream continues for more than MaxSkip bytes after its array.
var ErrExcessData = fmt.Errorf("the compressed data goes on for more than %d MiB after the array, so it is damaged or its header is wrong: copy or save it again", MaxSkip>>20)

// Stream is like Array, for bytes that can only be read in order, such as compressed ones.
// Each Read calls open, and reads to the end of the stream so that its checksum is verified.
func (l Layout) Stream(open func(context.Context) (io.Reader, error), size int64, format string) (*cube.Array, error) {
	a, err := l.Array(nil, size, format)
	if err != nil {
		return nil, err
	}
	if float64(size) > l.End()+MaxSkip {
		return nil, ErrExcessData
	}
	a.Read = func(ctx context.Context, put func(cube.Box) error) error {
		stream, err := open(ctx)
		if err != nil {
			return err
		}
		return l.readStream(ctx, stream, put)
	}
	return a, nil
}

// readStream lets the workers take turns at the stream, and decode side by side.
func (l Layout) readStream(ctx context.Context, stream io.Reader, put func(cube.Box) error) error {
	if _, err := io.CopyN(io.Discard, stream, l.Offset); err != nil {
		return streamError(err, l.Offset)
	}
	var turn sync.Mutex
	t, next := l.tile(false), 0
	err := parallel.Ordered(ctx, t.count(), nil, func(b *block, _ int) error {
		turn.Lock()
		err := t.fetch(b, next, func(p []byte, offset int64) error {
			_, err := io.ReadFull(stream, p)
			return streamError(err, offset+int64(len(p)))
		})
		next++
		turn.Unlock()
		if err != nil {
			return err
		}
		return put(b.decode(l.Type))
	}, nil)
	if err != nil {
		return err
	}
	n, err := io.Copy(io.Discard, io.LimitReader(stream, MaxSkip+1))
	if n > MaxSkip {
		return ErrExcessData
	}
	return err
}

func streamError(err error, end int64) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return cutOff(end)
	}
	return err
}
