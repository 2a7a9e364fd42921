// Package variable picks the array to read in a file of named ones, and finds those that describe it.
package variable

import "github.com/smmgpu/smmgpu/internal/cube"

// A Variable is one array of a file. Names inside structs and groups are joined with "." or "/".
type Variable struct {
	Name string
	// Dims are as the format's users see them.
	Dims []int
	// Unusable says what it holds if that is not real numbers, such as "text" or "complex numbers".
	Unusable string
	// Logical is whether it holds only true and false.
	Logical bool
	// DimNames name its axes, if the file does. A name may be empty.
	DimNames []string
	// Attributes are those that hold text or real numbers, by their own names.
	Attributes map[string]Attribute
	// DefaultFill is the value of elements that were never written, where the format takes that for no data.
	DefaultFill *float64
	// Open describes it. The array's Dims are those of KeptAxes, and it gives the stored values: Choose interprets the attributes.
	// The array's own Close is never called: the file's reader closes the file.
	Open func() (*cube.Array, error)
	// Texts, if set, reads a list of strings.
	Texts func() ([]string, error)
}

// Group is the Unusable of an entry that stands for a group, and carries its attributes. The root's name is empty.
const Group = "a group"

// An Attribute has one of the two lists.
type Attribute struct {
	Texts   []string
	Numbers []float64
}

// KeptAxes returns the axes that an array of these dimensions is read with: all, if they are three or fewer.
// Of more, those of length 1 are dropped.
func KeptAxes(dims []int) (axes []int) {
	for axis, length := range dims {
		if len(dims) <= 3 || length != 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}
