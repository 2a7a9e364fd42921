package hdf5

import (
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/smmgpu/smmgpu/internal/format/variable"
)

var onAttribute = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(_ uintptr, name *byte, _, _ uintptr) uintptr {
		current.names = append(current.names, goString(name))
		return 0
	})
})

func (s *session) has(object id, attribute string) bool {
	return check(s, s.H5Aexists(object, attribute)) > 0
}

// attributes reads all those that hold text or real numbers.
func (s *session) attributes(object id) map[string]variable.Attribute {
	s.names = nil
	check(s, s.H5Aiterate2(object, byName, ascending, nil, onAttribute(), 0))
	all := map[string]variable.Attribute{}
	for _, name := range s.names {
		if a := s.attribute(object, name); a.Texts != nil || a.Numbers != nil {
			all[name] = a
		}
	}
	return all
}

// openAttribute also counts the items. There are none if the attribute does not exist, or is too large to be a description.
func (s *session) openAttribute(object id, name string) (attribute, datatype id, count int) {
	if !s.has(object, name) {
		return 0, 0, 0
	}
	attribute = s.hold(s.H5Aopen(object, name, defaults))
	datatype = s.hold(s.H5Aget_type(attribute))
	items := s.H5Sget_simple_extent_npoints(s.hold(s.H5Aget_space(attribute)))
	if s.err != nil || !s.isSmall(datatype, float64(items)) {
		return 0, 0, 0
	}
	return attribute, datatype, int(items)
}

// isSmall is whether a list is short enough to be read in one piece.
func (s *session) isSmall(datatype id, count float64) bool {
	const mostItems, mostBytes = 1 << 20, 1 << 25
	return count >= 1 && count <= mostItems && count*float64(s.H5Tget_size(datatype)) <= mostBytes
}

func (s *session) attribute(object id, name string) (a variable.Attribute) {
	attribute, datatype, count := s.openAttribute(object, name)
	if count == 0 {
		return a
	}
	switch class := s.H5Tget_class(datatype); {
	case class == stringClass:
		a.Texts = s.strings(datatype, count, func(into unsafe.Pointer) int32 { return s.H5Aread(attribute, datatype, into) })
	case (class == integerClass || class == floatClass || class == enumClass) && s.isSound(datatype):
		a.Numbers = make([]float64, count)
		check(s, s.H5Aread(attribute, s.double, unsafe.Pointer(&a.Numbers[0])))
	}
	return a
}

// text reads an attribute that is one string. Any other is empty.
func (s *session) text(object id, name string) string { return s.attribute(object, name).Text() }
