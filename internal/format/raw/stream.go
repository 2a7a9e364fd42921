package raw

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// Stream is Array for bytes that can only be read in order, such as compressed ones. Each Read
// calls open, and reads on to the end, where a checksum may be.
func (l Layout) Stream(open func(context.Context) (io.Reader, error), size int64, format string) (*cube.Array, error) {
	a, err := l.Array(nil, size, format)
	if err != nil {
		return nil, err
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
	if err == nil {
		_, err = io.Copy(io.Discard, stream)
	}
	return err
}

func streamError(err error, end int64) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return cutOff(end)
	}
	return err
}
