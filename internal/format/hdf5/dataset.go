package hdf5

import (
	"fmt"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// A dataset is an array as the child knows it.
type dataset struct {
	*file
	locate locator
	// object is 0 until the first slab is fetched.
	object id
	// chunks is set with object, if the array has filters.
	chunks *chunkReader
	// dims are in C order, and chunk is nil unless the array is stored in chunks. A scalar has one axis of length 1.
	dims, chunk []int
	scalar      bool
	class       int32
	unusable    string
	// numbers is the type that is read: the stored one if that is plain, and else the library's conversion.
	numbers raw.Type
	plain   bool
	// scales are the addresses of its axes' dimension scales.
	scales []uint64
}

func (f *file) describe(s *session, locate locator, object id) *dataset {
	d := &dataset{file: f, locate: locate}
	creation := s.hold(s.H5Dget_create_plist(object))
	layout := check(s, s.H5Pget_layout(creation))
	if layout == virtualLayout || check(s, s.H5Pget_external_count(creation)) > 0 {
		d.unusable = "values kept in other files, which are not followed" // one that is missing would read as zeros
		return d
	}
	var lengths [mostAxes]uint64
	space := s.hold(s.H5Dget_space(object))
	if d.dims = axes(s, s.H5Sget_simple_extent_dims(space, &lengths[0], nil), &lengths); len(d.dims) == 0 {
		d.dims, d.scalar = []int{int(s.H5Sget_simple_extent_npoints(space))}, true
	}
	if layout == chunkedLayout {
		if d.chunk = axes(s, s.H5Pget_chunk(creation, mostAxes, &lengths[0]), &lengths); len(d.chunk) != len(d.dims) || slices.Contains(d.chunk, 0) {
			s.fail(damaged("an array's chunks do not suit its shape"))
		}
	}
	datatype := s.hold(s.H5Dget_type(object))
	d.class = check(s, s.H5Tget_class(datatype))
	if d.count() == 0 {
		d.unusable = "nothing"
	} else if d.unusable = s.unusableType(datatype, d.class); d.unusable == "" {
		d.describeNumbers(s, object, datatype)
	}
	return d
}

// axes returns the lengths that a call gave.
func axes(s *session, count int32, lengths *[mostAxes]uint64) (dims []int) {
	for _, n := range lengths[:min(max(check(s, count), 0), mostAxes)] {
		if n > 1<<48 {
			s.fail(damaged(fmt.Sprintf("an axis claims a length of %d", n)))
		}
		dims = append(dims, int(n))
	}
	return dims
}

func (d *dataset) describeNumbers(s *session, object, datatype id) {
	if !s.isSound(datatype) {
		d.unusable = "numbers of a damaged or unknown type"
	}
	if d.numbers, d.plain = s.plainType(datatype, d.class); !d.plain {
		d.numbers = nativeDouble
	}
	if d.matlab && d.numbers.Size == 1 && s.text(object, "MATLAB_class") == "logical" {
		d.numbers.Kind = raw.Bool
	}
}

func (d *dataset) logical() bool { return d.unusable == "" && d.numbers.Kind == raw.Bool }

func (d *dataset) isVector() bool { return len(d.dims) > 0 && d.count() == float64(slices.Max(d.dims)) }

func (d *dataset) count() float64 { return raw.Product(d.dims) }

// shown returns the axes as the file's users see them. MATLAB stores its first axis last.
func (d *dataset) shown() []int {
	dims := slices.Clone(d.dims)
	if d.matlab {
		slices.Reverse(dims)
	}
	return dims
}

// A description is what the parent needs to read a dataset.
type description struct {
	Array cube.Array
	// Stored and Chunk are in C order, which MATLAB's users see reversed.
	Stored, Chunk []int
	Reversed      bool
	Numbers       raw.Type
}

func (d *dataset) inspect() (*description, error) {
	about := &description{
		Array:  cube.Array{Format: "HDF5", Type: d.numbers.String(), Dims: variable.Kept(d.shown(), d.shown()), FitsFloat32: d.numbers.FitsFloat32()},
		Stored: d.dims, Chunk: d.chunk, Reversed: d.matlab, Numbers: d.numbers,
	}
	a := &about.Array
	if d.matlab {
		a.Format = "MATLAB v7.3"
	}
	err := d.lib.do(func(s *session) {
		object := s.hold(d.locate(s))
		s.filtersOf(object)
		d.checkStorage(s, object, a)
	})
	return about, err
}
