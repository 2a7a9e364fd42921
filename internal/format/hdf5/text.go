package hdf5

import (
	"errors"
	"strings"
	"unsafe"
)

// strings has read fill a buffer with count strings, of fixed or varying length.
func (s *session) strings(datatype id, count int, read func(into unsafe.Pointer) int32) []string {
	texts := make([]string, count)
	if s.H5Tis_variable_str(datatype) > 0 {
		pointers := make([]*byte, count)
		if check(s, read(unsafe.Pointer(&pointers[0]))) >= 0 {
			for i, pointer := range pointers {
				texts[i] = goString(pointer)
				s.H5free_memory(unsafe.Pointer(pointer))
			}
		}
		return texts
	}
	size := int(s.H5Tget_size(datatype))
	data := make([]byte, count*size+1)
	check(s, read(unsafe.Pointer(&data[0])))
	for i := range texts {
		texts[i], _, _ = strings.Cut(string(data[i*size:][:size]), "\x00")
	}
	return texts
}

// texts reads a dataset of strings. In a matrix of single characters, as netCDF has them, each row is a string.
func (d *dataset) texts() (texts []string, err error) {
	err = d.lib.do(func(s *session) {
		object := s.hold(d.locate(s))
		datatype := s.hold(s.H5Dget_type(object))
		if !s.isSmall(datatype, d.count()) {
			s.fail(errors.New("it holds too much text"))
		}
		if d.chunk != nil && s.H5Tis_variable_str(datatype) == 0 {
			d.verifyChunks(s, object)
		}
		if s.err != nil {
			return
		}
		texts = s.strings(datatype, int(d.count()), func(into unsafe.Pointer) int32 {
			return s.H5Dread(object, datatype, defaults, defaults, defaults, into)
		})
		if len(d.dims) == 2 && s.H5Tget_size(datatype) == 1 {
			rows := make([]string, d.dims[0])
			for i := range rows {
				rows[i] = strings.Join(texts[i*d.dims[1]:][:d.dims[1]], "")
			}
			texts = rows
		}
	})
	return texts, err
}
