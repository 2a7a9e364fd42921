package variable

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

func isSpatial(role string) bool { return role == cube.Rows || role == cube.Cols }

// axesWhere returns the array's axes that pass a test.
func (d description) axesWhere(test func(axis int) bool) []int {
	return slices.DeleteFunc(raw.COrder(len(d.a.Dims)), func(axis int) bool { return !test(axis) })
}

// namedBandAxis returns the one dimension that is named as bands or has wavelengths along it, or −1.
func (d description) namedBandAxis() int {
	names, roles := d.v.dimNames(), d.v.roles()
	axes := d.axesWhere(func(axis int) bool { return roles[axis] == cube.Bands })
	if len(axes) != 1 {
		axes = d.axesWhere(func(axis int) bool {
			_, ok := d.near.first(func(v Variable) bool { return isBandAxis(v) && v.liesAlong(names[axis]) })
			return ok
		})
	}
	if len(axes) != 1 {
		return -1
	}
	return axes[0]
}

// axesWith names all the axes, given that of the bands. Rows come before columns, unless their names say otherwise.
func (d description) axesWith(band int) []string {
	if len(d.a.Dims) == 2 {
		return tableAxes(1 - band)
	}
	axes, roles := []string{cube.Rows, cube.Cols}, slices.Delete(d.v.roles(), band, band+1)
	if roles[0] != roles[1] && (roles[0] == cube.Cols || roles[1] == cube.Rows) {
		slices.Reverse(axes)
	}
	return slices.Insert(axes, band, cube.Bands)
}

// inferAxes finds the band axis where no name gives it. It leaves Axes nil for the usual order.
func (d description) inferAxes(given []string) error {
	if len(given) == len(d.a.Dims) {
		d.a.Axes = given
		return nil
	}
	what, last := fmt.Sprintf("%s (%s)", d.v.Name, human.Shape(d.a.Dims)), len(d.a.Dims)-1
	if isPlane(d.v) {
		return fmt.Errorf("%s is one band of an image, for its axes are %s: name another array with --var, or give --axes to read it as a table",
			what, strings.Join(d.v.dimNames(), " and "))
	}
	if !slices.ContainsFunc(d.v.roles(), func(role string) bool { return !isSpatial(role) }) {
		return fmt.Errorf("the axes of %s are %s, and none is named as bands: give their order with --axes, such as bands,rows,cols", what, strings.Join(d.v.dimNames(), ", "))
	}
	possible, clues := d.possibleBandAxes()
	band := possible[len(possible)-1]
	if len(possible) > 1 && band != last {
		return fmt.Errorf("by %s, more than one axis of %s could be the bands: give their order with --axes, such as bands,rows,cols", strings.Join(clues, " and "), what)
	}
	axes := d.axesWith(band)
	if band != last || axes[0] == cube.Cols {
		d.a.Axes = axes
	}
	switch order := strings.Join(axes, " × "); {
	case len(possible) > 1 && (len(clues) > 0 || len(d.v.Dims) > 3):
		d.warn("more than one axis of %s could be the bands, and it is read as %s: --axes gives another order", what, order)
	case band != last && len(clues) == 1:
		d.warn("by %s, %s is read as %s: --axes gives another order", clues[0], what, order)
	case band != last:
		d.a.Notes = append(d.a.Notes, fmt.Sprintf("by %s, %s is %s", strings.Join(clues, " and "), what, order))
	}
	return nil
}

// possibleBandAxes narrows the axes down by each clue that fits some of them, and names those clues.
func (d description) possibleBandAxes() (possible []int, clues []string) {
	dims, roles := d.a.Dims, d.v.roles()
	possible = raw.COrder(len(dims))
	narrow := func(clue string, fits func(axis int) bool) bool {
		left := slices.DeleteFunc(slices.Clone(possible), func(axis int) bool { return !fits(axis) })
		if len(left) > 0 {
			possible, clues = left, append(clues, clue)
		}
		return len(left) > 0
	}
	if slices.ContainsFunc(roles, func(role string) bool { return role != "" }) {
		// A table's last axis stays possible, since x is also a name for the axis of a spectrum.
		narrow("the names of its dimensions", func(axis int) bool { return !isSpatial(roles[axis]) || len(dims) == 2 && axis == 1 })
	}
	for _, v := range d.bandAxes() {
		if narrow("the length of "+v.Name, func(axis int) bool { return dims[axis] == v.length() }) {
			break
		}
	}
	if name, grid := d.coordinateGrid(); grid != nil {
		slices.Sort(grid)
		narrow("the shape of "+name, func(axis int) bool {
			return slices.Equal(grid, slices.Sorted(slices.Values(slices.Delete(slices.Clone(dims), axis, axis+1))))
		})
	}
	return possible, clues
}

// coordinateGrid returns the shape of the pixels that the latitudes and longitudes imply, or nil.
func (d description) coordinateGrid() (name string, grid []int) {
	lat, hasLat := d.near.first(func(v Variable) bool { return v.ownName() == "lat" || v.ownName() == "latitude" })
	lon, hasLon := d.near.first(func(v Variable) bool { return v.ownName() == "lon" || v.ownName() == "longitude" })
	if !hasLat || !hasLon {
		return "", nil
	}
	if grid = longAxes(lat.Dims); len(grid) == 1 && len(d.a.Dims) == 3 {
		grid = append(grid, lon.length())
	}
	return lat.Name + " and " + lon.Name, grid
}
