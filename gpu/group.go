package gpu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/backend/shard"
	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

var errClosed = errors.New("the back end is closed")

// Options say how [Open] uses GPUs.
type Options struct {
	// Auto takes only the first GPU that works. The CPU does the work if none does, and takes over if that one cannot go on.
	// Without Auto the rows are split evenly among all the GPUs, and the failure of any is an error.
	Auto bool
	// Sharers is the number of processes that divide each GPU's memory. Zero is one.
	Sharers int
	// Warn, if set, is told of a GPU that is passed over or given up, and of kernels that are. It must not use the Group.
	Warn func(text string)
}

func (o Options) warn(text string) {
	if o.Warn != nil {
		o.Warn(text)
	}
}

// A Group is some open GPUs. It is a Device for package smmgpu, and several fits may use it at once.
type Group struct {
	ready   chan struct{}
	listed  []Device
	devices []*device // of those
	err     error
	closed  atomic.Bool
}

// Open returns at once. In the background it loads the kernels on these GPUs, and compares each kernel with the CPU on a tiny problem.
// So data can be read meanwhile. The Group's methods wait for that to end.
func Open(ctx context.Context, gpus []Device, o Options) *Group {
	g := &Group{ready: make(chan struct{})}
	go func() {
		defer close(g.ready)
		g.err = g.open(ctx, gpus, o)
	}()
	return g
}

func (g *Group) open(ctx context.Context, gpus []Device, o Options) error {
	for _, listed := range gpus {
		d, err := openDevice(ctx, listed.Index, o)
		if err != nil && (!o.Auto || ctx.Err() != nil) {
			return err
		}
		if err != nil {
			o.warn(err.Error())
			continue
		}
		if g.listed, g.devices = append(g.listed, listed), append(g.devices, d); o.Auto {
			d.onFailure = func(err error) { o.warn(err.Error() + ". The CPU takes over") }
			break
		}
	}
	return nil
}

// Wait returns the GPUs that are used, or why they could not be opened.
func (g *Group) Wait() ([]Device, error) {
	<-g.ready
	return g.listed, g.err
}

// Images describes the kernels that each of those GPUs has loaded.
func (g *Group) Images() (images []string) {
	<-g.ready
	for _, d := range g.devices {
		images = append(images, d.image)
	}
	return images
}

// String says where the work is done, as in "GPU 0 (NVIDIA A100)".
func (g *Group) String() string {
	var names []string
	gpus, _ := g.Wait()
	for i, d := range gpus {
		if names = append(names, fmt.Sprintf("GPU %d (%s)", d.Index, d.Name)); g.devices[i].givenUp.Load() {
			names = append(names, "then the CPU")
		}
	}
	return cmp.Or(strings.Join(names, ", "), "CPU ("+kernel.Sets[float32]()[0].Name()+")")
}

// Close closes the GPUs, or leaves that to the last of the Backends on them. No more can then be made.
func (g *Group) Close() (err error) {
	if <-g.ready; g.closed.Swap(true) {
		return nil
	}
	for _, d := range g.devices {
		err = cmp.Or(err, d.close())
	}
	return err
}

// New is [New] on these GPUs.
func (g *Group) New(ctx context.Context, y mat.Matrix) (smm.Backend, error) {
	rows, err := table.FromMatrix(y)
	if err != nil {
		return nil, err
	}
	return spread(ctx, g, rows)
}

// NewFloat32 is [NewFloat32] on these GPUs.
func (g *Group) NewFloat32(ctx context.Context, values []float32, d int) (smm.Backend, error) {
	rows, err := table.FromSlice(values, d)
	if err != nil {
		return nil, err
	}
	return spread(ctx, g, rows)
}

// spread gives each device a run of rows. Where rows are fewer than devices, the last devices get none.
func spread[T kernel.Real](ctx context.Context, g *Group, y kernel.Rows[T]) (smm.Backend, error) {
	if _, err := g.Wait(); err != nil {
		return nil, err
	}
	if g.closed.Load() {
		return nil, errClosed
	}
	count := min(len(g.devices), y.N)
	if count == 0 {
		return onCPU(ctx, y)
	}
	parts := make([]smm.Backend, 0, count)
	for i, d := range g.devices[:count] {
		first := i * y.N / count
		part, err := newBackend(ctx, d, y.Slice(first, (i+1)*y.N/count))
		if row := table.NotFiniteError(0); errors.As(err, &row) {
			err = row + table.NotFiniteError(first)
		}
		if err != nil {
			return nil, cmp.Or(err, shard.CloseAll(parts))
		}
		parts = append(parts, part)
	}
	return shard.Join(parts...), nil
}

// onCPU takes float32 rows only if they lie end to end.
func onCPU[T kernel.Real](ctx context.Context, y kernel.Rows[T]) (smm.Backend, error) {
	if values, ok := any(y.Values).([]float32); ok {
		return cpu.NewFloat32(ctx, values[:y.N*y.D], y.D)
	}
	var dense mat.Dense
	dense.SetRawMatrix(blas64.General{Rows: y.N, Cols: y.D, Stride: y.Stride, Data: any(y.Values).([]float64)})
	return cpu.New(ctx, &dense)
}
