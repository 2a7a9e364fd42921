package hdf5

import (
	"runtime/debug"
	"slices"
	"time"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
	"github.com/smmgpu/smmgpu/internal/sys/subprocess"
)

// role is that of the child process, which alone calls the library.
const role = "hdf5"

// A session may take patience of processor time, and perByte more for each byte that it has to inflate.
const (
	patience = 30 * time.Second
	perByte  = 200 * time.Nanosecond
)

func init() { subprocess.Serve(role, new(file).answer) }

// A request asks for the list of a file's variables, for a slab or the strings of one, or else for its description.
type request struct {
	List     *source
	Variable int
	Slab     *slab
	Texts    bool
}

// A source is a file to open, with the name of the variable that the user wants, if any.
type source struct {
	Path, Wanted string
	Size         int64
	MATLAB       bool
}

// A file is an HDF5 file that the child has open. It stays so until the child ends.
type file struct {
	lib    *library
	id     id
	size   int64
	matlab bool
	// datasets go with the variables, and are nil for groups and for those that are refused.
	datasets []*dataset
	buffer   []byte
	decoder  chunkDecoder
}

func (f *file) answer(r request) (any, error) {
	switch {
	case r.List != nil:
		return f.open(*r.List)
	case r.Texts:
		return f.datasets[r.Variable].texts()
	case r.Slab == nil:
		return f.datasets[r.Variable].inspect()
	}
	d := f.datasets[r.Variable]
	size := r.Slab.bytes(d.numbers)
	data := slices.Grow(f.buffer[:0], size)[:size]
	clear(data)                                 // a chunk that was never written can be left untouched
	if raw.Product(r.Slab.Size) <= slabValues { // a huge chunk's memory is not kept through the fit
		f.buffer = data
	}
	err := f.lib.do(func(s *session) { d.fetch(s, *r.Slab, data) })
	if r.Slab.isLast(d.dims) && len(f.decoder.buffers[0]) > 1<<20 { // the child lives on through the fit
		f.decoder = chunkDecoder{}
		debug.FreeOSMemory()
	}
	return data, err
}

func (f *file) open(from source) (_ []variable.Variable, err error) {
	if f.lib, err = systemLibrary(); err != nil {
		return nil, err
	}
	f.size, f.matlab = from.Size, from.MATLAB
	if err := f.lib.do(func(s *session) { f.id = check(s, s.H5Fopen(from.Path, readOnly, defaults)) }); err != nil {
		return nil, err
	}
	return f.list(from.Wanted)
}
