package variable

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// Choose opens the variable that the options name, or else the only plausible one, and interprets its attributes.
// Spectra get their axes, and the wavelengths, coordinates and image size that lie beside them.
func Choose(ctx context.Context, all []Variable, o cube.Options) (*cube.Array, error) {
	f := newFile(all)
	v, warnings, err := f.pick(o)
	if err != nil {
		return nil, err
	}
	if o.Grid != nil {
		v = asMap(v)
	}
	a, err := v.open()
	if err != nil {
		return nil, err
	}
	a.Variable, a.Warnings = v.Name, append(a.Warnings, warnings...)
	if o.Variable == "" && len(f.arrays) > 1 {
		a.Notes = append(a.Notes, "reading the array "+v.Name)
	}
	d := description{file: f, v: v, a: a, near: f.companionsOf(v)}
	if o.Grid == nil {
		if err := d.describeSpectra(ctx, o.Axes); err != nil {
			return nil, err
		}
	}
	d.georeference(ctx)
	return a, nil
}

// A file is a list of arrays. What a known layout says of an array is added to it as dimension names and attributes.
type file struct {
	arrays []Variable
	// entries are the arrays and groups as the reader gave them, by name.
	entries map[string]Variable
}

func newFile(all []Variable) *file {
	f := &file{entries: map[string]Variable{}}
	for _, v := range all {
		f.entries[v.Name] = v
	}
	for _, v := range all {
		group, _ := v.split()
		switch {
		case sparseFormat(v) != "":
			f.arrays = append(f.arrays, f.sparse(v))
		case v.Unusable != Group && sparseFormat(f.entries[strings.TrimSuffix(group, "/")]) == "":
			f.arrays = append(f.arrays, f.withLayout(v))
		}
	}
	return f
}

func (f *file) pick(o cube.Options) (_ Variable, warnings []string, err error) {
	if o.Variable != "" {
		v, err := named(f.arrays, o.Variable)
		return v, nil, err
	}
	wanted, flag := "could hold the spectra", "--var"
	var plausible []Variable
	if o.Grid != nil {
		wanted, flag = "has the shape of the pixels, "+human.Shape(o.Grid), "FILE:NAME"
		plausible = those(f.arrays, func(v Variable) bool { return cube.MatchesGrid(asMap(v).shape(), o.Grid) && !isCoordinate(v) })
	} else {
		plausible, warnings = f.spectra()
	}
	usable := those(f.arrays, func(Variable) bool { return true })
	switch {
	case len(plausible) == 1:
		return plausible[0], warnings, nil
	case len(plausible) > 1:
		return Variable{}, nil, fmt.Errorf("more than one array %s: %s: name one with %s", wanted, list(plausible), flag)
	case len(usable) == 1 && (o.Grid != nil || !couldBeSpectra(usable[0])): // whatever is wrong with it is best said later
		return usable[0], nil, nil
	}
	return Variable{}, nil, fmt.Errorf("no array %s; the file holds %s: save one that does, or name one with %s", wanted, list(f.arrays), flag)
}

// named finds an array by its path, or by an end of it that no other has.
func named(all []Variable, name string) (Variable, error) {
	i := slices.IndexFunc(all, func(v Variable) bool { return strings.TrimPrefix(v.Name, "/") == strings.TrimPrefix(name, "/") })
	ends := those(all, func(v Variable) bool { return strings.HasSuffix(v.Name, "/"+name) })
	switch {
	case i < 0 && len(ends) == 1:
		return ends[0], nil
	case i < 0:
		return Variable{}, fmt.Errorf("there is no array %q; the file holds %s: name one of those", name, list(all))
	case all[i].Unusable != "":
		return Variable{}, fmt.Errorf("%s holds %s: name an array of real numbers", all[i].Name, all[i].Unusable)
	}
	return all[i], nil
}

// those returns the usable variables that pass a test.
func those(all []Variable, test func(Variable) bool) []Variable {
	return slices.DeleteFunc(slices.Clone(all), func(v Variable) bool { return v.Unusable != "" || !test(v) })
}

func longAxes(dims []int) []int {
	return slices.DeleteFunc(slices.Clone(dims), func(n int) bool { return n == 1 })
}

func list(variables []Variable) string {
	const most = 12
	if len(variables) == 0 {
		return "none"
	}
	var parts []string
	for _, v := range variables[:min(len(variables), most)] {
		what := v.Unusable
		if what == "" {
			what = human.Shape(v.Dims)
		}
		parts = append(parts, fmt.Sprintf("%s (%s)", v.Name, what))
	}
	if len(variables) > most {
		parts = append(parts, fmt.Sprintf("and %d more", len(variables)-most))
	}
	return strings.Join(parts, ", ")
}
