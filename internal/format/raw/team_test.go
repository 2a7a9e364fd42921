package raw

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/cluster/teamtest"
	"github.com/smmgpu/smmgpu/internal/cube"
)

type countingReader struct {
	io.ReaderAt
	bytes atomic.Int64
}

func (c *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	c.bytes.Add(int64(len(p)))
	return c.ReaderAt.ReadAt(p, offset)
}

func TestRanksReadTheirOwnSpectra(t *testing.T) {
	const rows, cols, bands, size = 301, 211, 7, 3
	random, data := rand.New(rand.NewPCG(1, 2)), []byte(nil)
	for range rows * cols * bands {
		data = binary.LittleEndian.AppendUint16(data, uint16(random.Uint32()))
	}
	image, table := []int{rows, cols, bands}, []int{rows * cols, bands}
	for _, c := range []struct {
		dims, order []int
		placement   *cube.Placement
		skips       bool // whether a rank's spectra lie together
	}{
		{image, []int{0, 1, 2}, nil, true}, {image, []int{0, 2, 1}, nil, true}, {image, []int{2, 0, 1}, nil, true},
		{image, []int{2, 1, 0}, nil, false}, {table, []int{0, 1}, nil, true}, {table, []int{1, 0}, nil, true},
		{table, []int{0, 1}, cube.ColumnOrder(rows, cols), false},
	} {
		load := func(tm *team.Team) ([]float32, error) {
			file := &countingReader{ReaderAt: bytes.NewReader(data)}
			a, err := Layout{Type: Type{Kind: Uint, Size: 2}, Dims: c.dims, Order: c.order}.Array(file, int64(len(data)), "")
			if err != nil {
				return nil, err
			}
			a.Placement = c.placement
			g, err := cube.Layout{}.Of(a)
			if err != nil {
				return nil, err
			}
			loaded, err := cube.LoadAll(t.Context(), tm, []cube.Part{{Array: a, Geometry: g}}, nil)
			if err != nil {
				return nil, err
			}
			if read := int(file.bytes.Load()); tm != nil && c.skips && read > len(data)*2/size {
				t.Errorf("%v in order %v: rank %d read %d of %d bytes", c.dims, c.order, tm.Rank(), read, len(data))
			}
			return loaded.Float32, nil
		}
		want, err := load(nil)
		got := make([][]float32, size)
		errs := teamtest.Run(size, func(tm *team.Team) (err error) {
			got[tm.Rank()], err = load(tm)
			return err
		})
		if err := errors.Join(append(errs, err)...); err != nil || !slices.Equal(slices.Concat(got...), want) {
			t.Errorf("%v in order %v: the ranks' spectra differ (%v)", c.dims, c.order, err)
		}
	}
}
