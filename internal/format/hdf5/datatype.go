package hdf5

import (
	"encoding/binary"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// nativeDouble is what the library converts unusual numbers to.
var nativeDouble = raw.Type{Kind: raw.Float, Size: 8, BigEndian: binary.NativeEndian.Uint16([]byte{0, 1}) == 1}

// unusableType says what a datatype holds, if that is not real numbers.
func (s *session) unusableType(datatype id, class int32) string {
	switch {
	case class == integerClass, class == floatClass, class == enumClass, class == bitfieldClass && s.H5Tget_size(datatype) == 1:
		return ""
	case class == stringClass:
		return variable.Text
	case class == complexClass, class == compoundClass && (s.hasMembers(datatype, "r", "i") || s.hasMembers(datatype, "real", "imag")):
		return "complex numbers"
	case class == compoundClass:
		return "records with named fields"
	case class == referenceClass:
		return "references to other arrays"
	}
	return "items that are not plain numbers"
}

func (s *session) hasMembers(datatype id, first, second string) bool {
	return s.H5Tget_nmembers(datatype) == 2 && s.H5Tget_member_index(datatype, first) >= 0 && s.H5Tget_member_index(datatype, second) >= 0
}

// plainType describes numbers that raw can decode as they are stored. Others, such as
// 12-bit integers or long doubles, are not plain. h5py's booleans are an enumeration, and PyTables' a bit field.
func (s *session) plainType(datatype id, class int32) (t raw.Type, plain bool) {
	order := s.H5Tget_order(datatype)
	t = raw.Type{Kind: raw.Int, Size: int(s.H5Tget_size(datatype)), BigEndian: order == bigEndian}
	switch {
	case class == bitfieldClass, class == enumClass && t.Size == 1 && s.hasMembers(datatype, "FALSE", "TRUE"):
		return raw.Type{Kind: raw.Bool, Size: 1}, true
	case class == floatClass:
		t.Kind = raw.Float
	case s.H5Tget_sign(datatype) == unsigned:
		t.Kind = raw.Uint
	}
	whole := int(s.H5Tget_precision(datatype)) == 8*t.Size && s.H5Tget_offset(datatype) == 0
	return t, t.Valid() && whole && (order == littleEndian || order == bigEndian) && (class != floatClass || s.isIEEE(datatype, t.Size))
}

// floatFields are the places and widths of a float's parts, in bits.
type floatFields struct{ sign, exponent, exponentBits, fraction, fractionBits uintptr }

func (s *session) fieldsOf(datatype id) (f floatFields) {
	check(s, s.H5Tget_fields(datatype, &f.sign, &f.exponent, &f.exponentBits, &f.fraction, &f.fractionBits))
	return f
}

func (s *session) isIEEE(datatype id, size int) bool {
	ieee := map[int]floatFields{2: {15, 10, 5, 0, 10}, 4: {31, 23, 8, 0, 23}, 8: {63, 52, 11, 0, 52}}[size]
	return s.fieldsOf(datatype) == ieee && s.H5Tget_ebias(datatype) == 1<<(ieee.exponentBits-1)-1
}

// isSound is whether a number's bits lie within its bytes. Older libraries convert without checking.
func (s *session) isSound(datatype id) bool {
	const widest = 16
	size, precision, offset := s.H5Tget_size(datatype), s.H5Tget_precision(datatype), s.H5Tget_offset(datatype)
	if size > widest || precision == 0 || offset < 0 || precision+uintptr(offset) > 8*size {
		return false
	}
	if s.H5Tget_class(datatype) != floatClass {
		return true
	}
	f := s.fieldsOf(datatype)
	return f.exponentBits > 0 && f.exponentBits < 32 && f.fractionBits > 0 && max(f.sign+1, f.exponent+f.exponentBits, f.fraction+f.fractionBits) <= 8*size
}
