package hdf5

import (
	"fmt"
	"slices"
	"unsafe"
)

// readableClasses are MATLAB's classes that hold real numbers, or other variables.
var readableClasses = []string{
	"", "double", "single", "logical", "struct", "cell",
	"int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64",
}

// matlabUnusable says what a MATLAB variable holds, if its attributes show that it is not what it seems.
func (f *file) matlabUnusable(s *session, object id) string {
	if !f.matlab {
		return ""
	}
	empty, _ := s.attribute(object, "MATLAB_empty").Number() // the dataset then holds the shape
	switch class := s.text(object, "MATLAB_class"); {
	case empty != 0:
		return "nothing"
	case s.has(object, "MATLAB_sparse"):
		return "a sparse matrix"
	case class == "char":
		return "text"
	case !slices.Contains(readableClasses, class):
		return "an object"
	}
	return ""
}

// visitCells follows a cell array's references, which lie in MATLAB's own order.
func (l *lister) visitCells(s *session, n node, object id, d *dataset) {
	switch {
	case n.alias || d.count() == 0:
	case d.count() > mostCells:
		l.refuse(n, fmt.Sprintf("more than %d cells", mostCells))
	case n.depth >= mostDepth:
		l.refuse(n, "cells nested too deeply")
	default:
		if d.chunk != nil {
			d.verifyChunks(s, object)
		}
		if s.err != nil {
			return
		}
		addresses := make([]uint64, int(d.count()))
		check(s, s.H5Dread(object, s.reference, defaults, defaults, defaults, unsafe.Pointer(&addresses[0])))
		for i, address := range addresses {
			l.queue = append(l.queue, node{name: fmt.Sprintf("%s{%d}", n.name, i+1), open: l.referent(address), depth: n.depth + 1, alias: l.meet(address, "")})
		}
	}
}
