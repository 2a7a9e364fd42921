package hdf5

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"unsafe"

	"github.com/ebitengine/purego"
)

// filterClass is H5Z_class2_t.
type filterClass struct {
	version, id int32
	_           [2]uint32
	_           [3]uintptr
	function    uintptr
}

// filterFunction returns the address of a filter's H5Z_func_t, from the library or from a plug-in, or 0.
func (l *library) filterFunction(id int32) uintptr {
	function := func(address uintptr) uintptr {
		if class := *(**filterClass)(unsafe.Pointer(&address)); class != nil && class.version == 1 && class.id == id {
			return class.function
		}
		return 0
	}
	if symbol := map[int32]string{szipFilter: "H5Z_SZIP", nbitFilter: "H5Z_NBIT", scaleOffsetFilter: "H5Z_SCALEOFFSET"}[id]; symbol != "" {
		return function(lookUp(l.handle, symbol))
	}
	for _, path := range l.pluginFiles() {
		handle, err := openShared(path)
		if err != nil {
			continue
		}
		const filterPlugin = 0 // H5PL_TYPE_FILTER
		getType, getInfo := lookUp(handle, "H5PLget_plugin_type"), lookUp(handle, "H5PLget_plugin_info")
		if getType == 0 || getInfo == 0 || int32(callC(getType)) != filterPlugin {
			continue
		}
		if address := function(callC(getInfo)); address != 0 {
			return address
		}
	}
	return 0
}

// uncompress inflates src into dst with the zlib that libhdf5 is linked to, if that can be found.
func (l *library) uncompress(dst, src []byte) (size uintptr, ok bool) {
	if l.zlibUncompress == 0 {
		return 0, false
	}
	size = uintptr(len(dst))
	status, _, _ := purego.SyscallN(l.zlibUncompress,
		uintptr(unsafe.Pointer(&dst[0])), uintptr(unsafe.Pointer(&size)), uintptr(unsafe.Pointer(unsafe.SliceData(src))), uintptr(len(src)))
	return size, int32(status) == 0
}

func callC(function uintptr) uintptr {
	result, _, _ := purego.SyscallN(function)
	return result
}

// pluginFiles lists the files that libhdf5 itself tries as plug-ins.
func (l *library) pluginFiles() (paths []string) {
	var count uint32
	l.H5PLsize(&count)
	for i := range count {
		var name [4096]byte
		l.H5PLget(i, &name[0], uintptr(len(name)-1))
		folder := goString(&name[0])
		entries, _ := os.ReadDir(folder) // the default folder seldom exists
		for _, entry := range entries {
			if pluginName.MatchString(entry.Name()) {
				paths = append(paths, filepath.Join(folder, entry.Name()))
			}
		}
	}
	return paths
}

var pluginName = regexp.MustCompile(`^lib.*\.(so|dylib)|\.dll$`)

// callFilter decodes with a filter's C function. The result is valid until the next call, or until freeC.
func (c *chunkDecoder) callFilter(lib *library, f filter, data []byte) ([]byte, error) {
	const reverse = 0x100 // H5Z_FLAG_REVERSE
	if len(data) < f.minInput(data) {
		return nil, errShortChunk
	}
	if f.id == szipFilter && int(binary.LittleEndian.Uint32(data)) > len(c.buffers[0]) { // its header is the decoded size
		return nil, errLongChunk
	}
	// The filter frees its input and allocates its output. N-bit and scale-offset may read one byte too many.
	capacity := uintptr(len(data) + 1)
	buffer := lib.H5allocate_memory(capacity, false)
	if buffer == nil {
		return nil, errors.New("does not fit in memory")
	}
	copy(unsafe.Slice((*byte)(buffer), len(data)), data)
	c.freeC(lib)
	size, _, _ := purego.SyscallN(f.function, reverse, uintptr(len(f.params)), uintptr(unsafe.Pointer(unsafe.SliceData(f.params))),
		uintptr(len(data)), uintptr(unsafe.Pointer(&capacity)), uintptr(unsafe.Pointer(&buffer)))
	if c.cBuffer = buffer; size == 0 {
		return nil, fmt.Errorf("cannot be decoded by filter %d", f.id)
	}
	return unsafe.Slice((*byte)(buffer), size), nil
}

func (c *chunkDecoder) freeC(lib *library) {
	if c.cBuffer != nil {
		lib.H5free_memory(c.cBuffer)
		c.cBuffer = nil
	}
}

// minInput is how many bytes a filter reads without checking that they exist.
func (f filter) minInput(data []byte) int {
	const (
		isUnpackedAt, countAt, precisionAt = 1, 2, 6 // among the parameters
		szipHeader, scaleOffsetHeader      = 4, 21
	)
	packed := func(bits uint32) int { return int(min((uint64(f.params[countAt])*uint64(bits)+7)/8, 1<<40)) }
	switch {
	case f.id == szipFilter:
		return szipHeader
	case f.id == nbitFilter && len(f.params) > precisionAt && f.params[isUnpackedAt] == 0:
		return packed(f.params[precisionAt])
	case f.id == scaleOffsetFilter && len(f.params) > countAt && len(data) >= scaleOffsetHeader:
		return scaleOffsetHeader + packed(binary.LittleEndian.Uint32(data)) // the header begins with the bits per value
	case f.id == scaleOffsetFilter:
		return scaleOffsetHeader
	}
	return 1
}
