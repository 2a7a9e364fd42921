package hdf5

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// Groups and cells beyond these limits are listed, but not entered.
const (
	mostDepth = 32
	mostCells = 1000
)

const mostObjects = 100_000

var errTooMany = fmt.Errorf("it holds more than %d objects: save the array with the spectra in a file of its own", mostObjects)

// A node is a way to an object.
type node struct {
	name  string
	open  locator
	depth int
	// soft is whether the way is a path, which may lead nowhere. An alias is soft, or is not the first way to its object.
	soft, alias bool
}

// A lister walks a file breadth first, so that an object is known by its shortest name.
type lister struct {
	*file
	wanted    string
	queue     []node
	seen      map[uint64]string // the first link's name, by address
	netCDF    bool
	variables []variable.Variable
}

// list describes the datasets. The wanted one is found even by a path through links that the walk does not enter.
func (f *file) list(wanted string) ([]variable.Variable, error) {
	l := lister{file: f, wanted: strings.TrimPrefix(wanted, "/"), queue: []node{{open: f.root}}, seen: map[uint64]string{}}
	for visits := 0; len(l.queue) > 0; visits++ {
		if visits+len(l.queue) > mostObjects {
			return nil, errTooMany
		}
		if err := f.lib.do(func(s *session) { l.visit(s, l.queue[0]) }); err != nil {
			return nil, err
		}
		l.queue = l.queue[1:]
	}
	err := l.visitWanted()
	for i, d := range l.datasets {
		if d != nil {
			l.variables[i].DimNames = l.dimNames(l.variables[i], d.scales)
		}
	}
	return l.variables, err
}

func (l *lister) visitWanted() error {
	if l.wanted == "" || slices.ContainsFunc(l.variables, func(v variable.Variable) bool { return v.Name == l.wanted }) {
		return nil
	}
	return l.lib.do(func(s *session) {
		n := node{name: l.wanted, open: locator(l.root).child(l.wanted), soft: true, alias: true}
		if object := n.open(s); object >= 0 || s.outside {
			s.H5Idec_ref(object)
			l.visit(s, n)
		}
	})
}

func (l *lister) visit(s *session, n node) {
	object := n.open(s)
	switch {
	case object < 0 && s.outside:
		l.refuse(n, "a link to another file, which is not followed")
		return
	case object < 0 && n.soft:
		l.refuse(n, "a link that leads nowhere")
		return
	}
	switch check(s, s.H5Iget_type(s.hold(object))) {
	case groupObject:
		l.visitGroup(s, n, object)
	case datasetObject:
		l.visitDataset(s, n, object)
	}
}

func (l *lister) refuse(n node, holds string) {
	l.add(variable.Variable{Name: n.name, Unusable: holds}, nil)
}

func (l *lister) add(v variable.Variable, d *dataset) {
	l.variables, l.datasets = append(l.variables, v), append(l.datasets, d)
}

func (l *lister) visitGroup(s *session, n node, group id) {
	switch holds := l.matlabUnusable(s, group); {
	case n.alias:
	case holds != "":
		l.refuse(n, holds)
	case n.depth >= mostDepth:
		l.refuse(n, "groups nested too deeply")
	default:
		if !l.matlab {
			l.netCDF = l.netCDF || s.has(group, "_NCProperties") || s.has(group, "_nc3_strict")
			l.add(variable.Variable{Name: n.name, Unusable: variable.Group, Attributes: s.attributes(group)}, nil)
		}
		for _, entry := range s.linksOf(group) {
			l.follow(n, entry)
		}
	}
}

func (l *lister) follow(parent node, entry link) {
	name := strings.ToValidUTF8(strings.TrimPrefix(entry.name, nonCoordinatePrefix), "\uFFFD")
	n := node{name: name, open: parent.open.child(entry.name), depth: parent.depth + 1, soft: entry.kind != hardLink}
	switch {
	case parent.depth > 0 && l.matlab:
		n.name = parent.name + "." + n.name
	case parent.depth > 0:
		n.name = parent.name + "/" + n.name
	case l.matlab && strings.HasPrefix(n.name, "#"): // #refs# and #subsystem# hold the insides of cells and objects
		return
	}
	n.alias = n.soft || l.meet(entry.address, name)
	l.queue = append(l.queue, n)
}

// meet notes an object, and tells whether it was met before.
func (l *lister) meet(address uint64, name string) (before bool) {
	if _, before = l.seen[address]; !before {
		l.seen[address] = name
	}
	return before
}

func (l *lister) visitDataset(s *session, n node, object id) {
	if holds := l.matlabUnusable(s, object); holds != "" {
		l.refuse(n, holds)
		return
	}
	d := l.describe(s, n.open, object)
	switch {
	case s.err != nil:
	case l.matlab && s.text(object, "MATLAB_class") == "cell" && d.class == referenceClass:
		l.visitCells(s, n, object, d)
	case n.alias && n.name != l.wanted && !d.isVector(): // a second name must not make the choice ambiguous
	case strings.HasPrefix(s.text(object, "NAME"), bareDimension):
	default:
		v := variable.Variable{Name: n.name, Dims: d.shown(), Unusable: d.unusable, Logical: d.logical()}
		if !l.matlab {
			v.Attributes, v.DefaultFill, d.scales = s.attributes(object), l.defaultFill(s, object, d), s.scalesOf(object, len(d.dims))
		}
		l.add(v, d)
	}
}
