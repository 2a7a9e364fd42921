package hdf5

import (
	"cmp"
	"path"
	"strings"
	"unsafe"

	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// netCDF-4 stores a dimension with no values as a dataset with this NAME. A variable that
// has a dimension's name, but is not its coordinate, gets the prefix.
const (
	bareDimension       = "This is a netCDF dimension but not a netCDF variable"
	nonCoordinatePrefix = "_nc4_non_coord_"
)

// defaultFills are netCDF's, by type. Bytes have too few values to spare one.
var defaultFills = map[string]float64{
	"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295,
	"int64": -9223372036854775806, "uint64": 18446744073709551614, "float32": 0x1.ep122, "float64": 0x1.ep122,
}

// defaultFill is nil unless netCDF wrote the dataset.
func (l *lister) defaultFill(s *session, object id, d *dataset) *float64 {
	const userDefined = 2 // H5D_fill_value_t
	fill, known := defaultFills[d.numbers.String()]
	if !known || d.unusable != "" {
		return nil
	}
	if l.netCDF {
		return &fill
	}
	// Old versions of netCDF do not mark their files, but they too attach dimensions and set the fill value.
	var status int32
	var value float64
	creation := s.hold(s.H5Dget_create_plist(object))
	filled := s.H5Pfill_value_defined(creation, &status) >= 0 && status == userDefined && s.H5Pget_fill_value(creation, s.double, &value) >= 0 && value == fill
	if filled && s.has(object, "DIMENSION_LIST") {
		return &fill
	}
	return nil
}

// scalesOf returns the address of the first dimension scale of each axis, or 0.
func (s *session) scalesOf(object id, axes int) []uint64 {
	attribute, datatype, count := s.openAttribute(object, "DIMENSION_LIST")
	if count == 0 || count != axes || s.H5Tget_class(datatype) != sequenceClass {
		return nil
	}
	lists := make([]struct { // hvl_t
		length uintptr
		first  *uint64
	}, count)
	if check(s, s.H5Aread(attribute, s.hold(s.H5Tvlen_create(s.reference)), unsafe.Pointer(&lists[0]))) < 0 {
		return nil
	}
	addresses := make([]uint64, count)
	for axis, list := range lists {
		if list.length > 0 {
			addresses[axis] = *list.first
			s.H5free_memory(unsafe.Pointer(list.first))
		}
	}
	return addresses
}

// dimNames names each axis by its label, or else by its scale. A scale's first axis has the scale's own name.
func (l *lister) dimNames(v variable.Variable, scales []uint64) []string {
	names := make([]string, len(v.Dims))
	copy(names, v.Attributes["DIMENSION_LABELS"].Texts)
	for axis, address := range scales {
		names[axis] = cmp.Or(names[axis], l.seen[address])
	}
	if len(names) > 0 && v.Attributes["CLASS"].Text() == "DIMENSION_SCALE" {
		names[0] = cmp.Or(names[0], path.Base(v.Name))
	}
	if strings.Join(names, "") == "" {
		return nil
	}
	return names
}
