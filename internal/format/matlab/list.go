package matlab

import (
	"context"
	"fmt"
	"slices"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// The classes of matrix. Those from mxDouble to mxUint64 hold numbers.
const (
	mxCell     = 1
	mxStruct   = 2
	mxChar     = 4
	mxSparse   = 5
	mxDouble   = 6
	mxUint64   = 15
	mxFunction = 16
	mxOpaque   = 17
)

// Flags share a word with the class.
const (
	logicalFlag = 1 << 9
	complexFlag = 1 << 11
)

// Structs and cells beyond these limits are listed, but not entered.
const (
	mostDepth = 16
	mostCells = 1000
)

const mostVariables = 100_000

// A matrix is the description that begins every variable, field and cell.
type matrix struct {
	name         string
	class, flags int
	dims         []int
}

func (m matrix) count() float64 { return raw.Product(m.dims) }

// unusable says what the matrix holds, unless that is real numbers or something to look inside.
func (m matrix) unusable(depth int) string {
	switch {
	case m.count() == 0:
		return "nothing"
	case m.class == mxChar:
		return "text"
	case m.class == mxSparse:
		return "a sparse matrix"
	case m.class == mxFunction:
		return "a function"
	case m.class == mxStruct && m.count() > 1:
		return "an array of structs"
	case m.class == mxCell && m.count() > mostCells:
		return fmt.Sprintf("more than %d cells", mostCells)
	case m.class == mxStruct || m.class == mxCell:
		if depth == mostDepth {
			return "structs or cells nested too deeply"
		}
	case m.class < mxDouble || m.class > mxUint64:
		return "an object"
	case m.flags&complexFlag != 0:
		return "complex numbers"
	}
	return ""
}

// matrix reads the next matrix's description, and returns a cursor on its contents.
func (c *cursor) matrix(ctx context.Context) (m matrix, contents *cursor, err error) {
	e, err := c.element(ctx)
	switch {
	case err != nil:
		return m, nil, err
	case e.kind != miMatrix:
		return m, nil, damaged("an element of type %d stands where an array should", e.kind)
	case e.size == 0: // a field or cell that was never set
		return matrix{dims: []int{0, 0}}, nil, nil
	}
	contents = c.inside(e)
	flags, err := contents.integers(ctx)
	if err != nil {
		return m, nil, err
	}
	m.class, m.flags = flags[0]&0xff, flags[0]
	if m.class != mxOpaque {
		if m.dims, err = contents.integers(ctx); err != nil {
			return m, nil, err
		}
	}
	name, err := contents.description(ctx)
	m.name = cleanName(name)
	return m, contents, err
}

// A lister gathers variables, with the fields of structs as s.field and cells as c{1}.
type lister struct {
	variables []variable.Variable
	places    map[string]int // in variables, by name
	visits    int
}

func (l *lister) record(ctx context.Context, r *record) error {
	s, err := r.open()
	if err != nil {
		return err
	}
	c := &cursor{stream: s, limit: r.capacity()}
	m, contents, err := c.matrix(ctx)
	r.length = c.at
	if err != nil || m.name == "" { // the subsystem's data, which belongs to objects, has no name
		return err
	}
	return l.visit(ctx, m, contents, 0)
}

func (l *lister) visit(ctx context.Context, m matrix, contents *cursor, depth int) error {
	if l.visits++; l.visits > mostVariables {
		return fmt.Errorf("it holds more than %d arrays: save the one with the spectra in a file of its own", mostVariables)
	}
	v := variable.Variable{Name: m.name, Dims: m.dims, Unusable: m.unusable(depth), Logical: m.flags&logicalFlag != 0}
	switch {
	case v.Unusable != "":
	case m.class == mxStruct || m.class == mxCell:
		return l.enter(ctx, m, contents, depth)
	default:
		numbers, err := contents.element(ctx)
		if err != nil {
			return err
		}
		if err := contents.checkEnd(); err != nil {
			return err
		}
		m.dims = variable.Kept(m.dims, m.dims)
		v.Open = stored{contents.record, m, numbers}.array
	}
	if place, again := l.places[v.Name]; again { // as in MATLAB, the last of a name counts
		l.variables[place] = v
	} else {
		l.places[v.Name], l.variables = len(l.variables), append(l.variables, v)
	}
	return ctx.Err()
}

func (l *lister) enter(ctx context.Context, parent matrix, contents *cursor, depth int) error {
	suffixes, err := contents.suffixes(ctx, parent)
	if err != nil {
		return err
	}
	for _, suffix := range suffixes {
		m, inner, err := contents.matrix(ctx)
		if err != nil {
			return err
		}
		m.name = parent.name + suffix
		if err := l.visit(ctx, m, inner, depth+1); err != nil {
			return err
		}
	}
	return contents.checkEnd()
}

// suffixes returns what each cell or field adds to its parent's name.
func (c *cursor) suffixes(ctx context.Context, parent matrix) (suffixes []string, err error) {
	if parent.class == mxCell {
		for i := range int(parent.count()) {
			suffixes = append(suffixes, fmt.Sprintf("{%d}", i+1))
		}
		return suffixes, nil
	}
	width, err := c.integers(ctx)
	if err != nil {
		return nil, err
	}
	names, err := c.description(ctx)
	if err != nil || len(names) == 0 {
		return nil, err
	}
	if width[0] == 0 || len(names)%width[0] != 0 || len(names)/width[0] > mostVariables {
		return nil, damaged("the names of the fields of %s do not add up", parent.name)
	}
	for name := range slices.Chunk(names, width[0]) {
		suffixes = append(suffixes, "."+cleanName(name))
	}
	return suffixes, nil
}
