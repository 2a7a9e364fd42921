// Package variable picks the array to read in a file of named ones, and finds those that describe it.
package variable

import (
	"slices"
	"strconv"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
)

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

// Text is the Unusable of an array of strings.
const Text = "text"

// An Attribute has one of the two lists.
type Attribute struct {
	Texts   []string
	Numbers []float64
}

// Text returns the attribute's one string, or "".
func (a Attribute) Text() string {
	if len(a.Texts) != 1 {
		return ""
	}
	return strings.TrimSpace(a.Texts[0])
}

// Number returns the attribute's one number, which may be written as text.
func (a Attribute) Number() (value float64, ok bool) {
	if len(a.Numbers) == 1 {
		return a.Numbers[0], true
	}
	value, err := strconv.ParseFloat(a.Text(), 64)
	return value, err == nil
}

// list returns the attribute's numbers. One may be written as text.
func (a Attribute) list() []float64 {
	if value, ok := a.Number(); ok {
		return []float64{value}
	}
	return a.Numbers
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

// Kept returns the items of the KeptAxes, from a list with one for each of the dimensions.
func Kept[T any](items []T, dims []int) (kept []T) {
	for _, axis := range KeptAxes(dims) {
		kept = append(kept, items[axis])
	}
	return kept
}

// shape is the Dims of the opened array.
func (v Variable) shape() []int { return Kept(v.Dims, v.Dims) }

// dimNames has a name, which may be empty, for each axis of the opened array.
func (v Variable) dimNames() []string {
	names := make([]string, len(v.Dims))
	copy(names, v.DimNames)
	return Kept(names, v.Dims)
}

// roles says what the name of each axis of the opened array stands for: Rows, Cols, Bands or "".
func (v Variable) roles() []string {
	roles := v.dimNames()
	shorthand := slices.Contains(roles, "r") && slices.Contains(roles, "c") // then c is the columns, and not the channels
	for axis, name := range roles {
		if roles[axis] = cube.AxisNamed(name); shorthand && len(name) == 1 {
			roles[axis] = map[string]string{"r": cube.Rows, "c": cube.Cols}[name]
		}
	}
	return roles
}

// split returns a variable's struct or group, and its own name in lower case.
func (v Variable) split() (group, name string) {
	at := strings.LastIndexAny(v.Name, "./") + 1
	return v.Name[:at], strings.ToLower(v.Name[at:])
}

func (v Variable) ownName() string {
	_, name := v.split()
	return name
}

// length is that of a vector, whichever way it lies. It is 0 for any other array.
func (v Variable) length() int {
	if long := longAxes(v.Dims); len(long) <= 1 && len(v.Dims) <= 3 {
		return append(long, 1)[0]
	}
	return 0
}
