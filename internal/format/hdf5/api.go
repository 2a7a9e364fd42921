package hdf5

import "unsafe"

// An id is a hid_t, which has had 64 bits since version 1.10.
type id int64

// Values of the library's macros and enumerations.
const (
	defaults  = 0 // H5P_DEFAULT, H5E_DEFAULT and H5S_ALL
	readOnly  = 0 // H5F_ACC_RDONLY
	byName    = 0 // H5_INDEX_NAME
	ascending = 0 // H5_ITER_INC
	upward    = 0 // H5E_WALK_UPWARD
	selectSet = 0 // H5S_SELECT_SET
	toObject  = 0 // H5R_OBJECT

	hardLink                     = 0    // H5L_type_t
	groupObject, datasetObject   = 2, 5 // H5I_type_t
	chunkedLayout, virtualLayout = 2, 3 // H5D_layout_t
	littleEndian, bigEndian      = 0, 1 // H5T_order_t
	unsigned                     = 0    // H5T_sign_t
	mostAxes                     = 32   // H5S_MAX_RANK
)

// The values of H5T_class_t.
const (
	integerClass   = 0
	floatClass     = 1
	stringClass    = 3
	bitfieldClass  = 4
	compoundClass  = 6
	referenceClass = 7
	enumClass      = 8
	sequenceClass  = 9
	complexClass   = 11
)

// linkInfo is the part that H5L_info1_t and H5L_info2_t share. A file's object token begins with its address.
type linkInfo struct {
	kind    int32
	_       [20]byte
	address uint64
}

// errorInfo is H5E_error2_t.
type errorInfo struct {
	_, _, _           id
	_                 uint32
	_, _, description *byte
}

// api holds the library's functions. Each is bound to the symbol of its name, or to the first
// of those in its tag that exists.
//
//nolint:revive // the names are the library's
type api struct {
	H5open            func() int32
	H5allocate_memory func(size uintptr, zeroed bool) unsafe.Pointer
	H5free_memory     func(block unsafe.Pointer) int32
	H5PLsize          func(count *uint32) int32
	H5PLget           func(index uint32, folder *byte, size uintptr) int

	H5Eset_auto2 func(stack id, report, data uintptr) int32
	H5Ewalk2     func(stack id, direction int32, visit, data uintptr) int32
	H5Idec_ref   func(object id) int32
	H5Iget_type  func(object id) int32

	H5Fopen         func(path string, flags uint32, access id) id
	H5Oopen         func(parent id, name string, access id) id
	H5Rdereference2 func(file, access id, kind int32, address *uint64) id
	H5Literate      func(group id, index, order int32, position *uint64, visit, data uintptr) int32 `symbols:"H5Literate2 H5Literate"`

	H5Aiterate2  func(object id, index, order int32, position *uint64, visit, data uintptr) int32
	H5Aexists    func(object id, name string) int32
	H5Aopen      func(object id, name string, access id) id
	H5Aget_space func(attribute id) id
	H5Aget_type  func(attribute id) id
	H5Aread      func(attribute, memoryType id, into unsafe.Pointer) int32

	H5Dget_space              func(dataset id) id
	H5Dget_type               func(dataset id) id
	H5Dget_create_plist       func(dataset id) id
	H5Dget_storage_size       func(dataset id) uint64
	H5Dget_num_chunks         func(dataset, space id, count *uint64) int32
	H5Dget_chunk_storage_size func(dataset id, start, size *uint64) int32
	H5Dread_chunk             func(dataset, transfer id, start *uint64, skipped *uint32, into unsafe.Pointer) int32 `symbols:"H5Dread_chunk1 H5Dread_chunk"`
	H5Dread                   func(dataset, memoryType, memorySpace, fileSpace, transfer id, into unsafe.Pointer) int32

	H5Pcreate             func(class id) id
	H5Pset_elink_cb       func(access id, decide, data uintptr) int32
	H5Pget_layout         func(creation id) int32
	H5Pget_chunk          func(creation id, axes int32, dims *uint64) int32
	H5Pget_chunk_opts     func(creation id, options *uint32) int32
	H5Pget_external_count func(creation id) int32
	H5Pfill_value_defined func(creation id, status *int32) int32
	H5Pget_fill_value     func(creation, memoryType id, value *float64) int32
	H5Pget_nfilters       func(creation id) int32
	H5Pget_filter2        func(creation id, index uint32, flags uintptr, count *uintptr, params *uint32, nameSize uintptr, name *byte, config uintptr) int32
	H5Zfilter_avail       func(filter int32) int32

	H5Screate_simple             func(axes int32, dims, most *uint64) id
	H5Sget_simple_extent_dims    func(space id, dims, most *uint64) int32
	H5Sget_simple_extent_npoints func(space id) int64
	H5Sselect_hyperslab          func(space id, operation int32, start, stride, count, block *uint64) int32

	H5Tconvert          func(from, to id, count uintptr, items, background unsafe.Pointer, transfer id) int32
	H5Tvlen_create      func(item id) id
	H5Tget_class        func(datatype id) int32
	H5Tget_size         func(datatype id) uintptr
	H5Tget_order        func(datatype id) int32
	H5Tget_sign         func(datatype id) int32
	H5Tget_precision    func(datatype id) uintptr
	H5Tget_offset       func(datatype id) int32
	H5Tget_ebias        func(datatype id) uintptr
	H5Tget_fields       func(datatype id, sign, exponent, exponentBits, fraction, fractionBits *uintptr) int32
	H5Tget_nmembers     func(datatype id) int32
	H5Tget_member_index func(datatype id, name string) int32
	H5Tis_variable_str  func(datatype id) int32
}
