package variable

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// Choose opens the variable that the options name, or else the only plausible one.
// Spectra get the wavelengths, coordinates and image size that lie beside them.
func Choose(ctx context.Context, all []Variable, o cube.Options) (*cube.Array, error) {
	v, err := pick(all, o)
	if err != nil {
		return nil, err
	}
	a, err := v.Open()
	if err != nil {
		return nil, fmt.Errorf("array %s: %w", v.Name, err)
	}
	a.Variable = v.Name
	if o.Variable == "" && len(all) > 1 {
		a.Notes = append(a.Notes, "reading the array "+v.Name)
	}
	if o.Grid != nil {
		return a, nil
	}
	return a, companionsOf(v, all).describe(ctx, a)
}

func pick(all []Variable, o cube.Options) (Variable, error) {
	if o.Variable != "" {
		return named(all, o.Variable)
	}
	wanted, flag := "could hold the spectra", "--var"
	var plausible []Variable
	if o.Grid != nil {
		wanted, flag = "has the shape of the pixels, "+human.Shape(o.Grid), "FILE:NAME"
		plausible = those(all, func(v Variable) bool { return cube.MatchesGrid(v.Dims, o.Grid) })
	} else {
		plausible = spectraAmong(all)
	}
	usable := those(all, func(Variable) bool { return true })
	switch {
	case len(plausible) == 1:
		return plausible[0], nil
	case len(plausible) > 1:
		return Variable{}, fmt.Errorf("more than one array %s: %s: name one with %s", wanted, list(plausible), flag)
	case len(usable) == 1: // whatever is wrong with it is best said later
		return usable[0], nil
	}
	return Variable{}, fmt.Errorf("no array %s; the file holds %s: save one that does", wanted, list(all))
}

func named(all []Variable, name string) (Variable, error) {
	i := slices.IndexFunc(all, func(v Variable) bool { return strings.TrimPrefix(v.Name, "/") == strings.TrimPrefix(name, "/") })
	switch {
	case i < 0:
		return Variable{}, fmt.Errorf("there is no array %q; the file holds %s: name one of those", name, list(all))
	case all[i].Unusable != "":
		return Variable{}, fmt.Errorf("%s holds %s: name an array of real numbers", all[i].Name, all[i].Unusable)
	}
	return all[i], nil
}

// spectraAmong returns the cubes and tables. A matrix with the shape of a cube's pixels is a map of that cube.
func spectraAmong(all []Variable) []Variable {
	candidates := those(all, func(v Variable) bool {
		return !v.Logical && len(v.Dims) <= 3 && len(longAxes(v.Dims)) >= 2 && !slices.Contains(v.Dims, 0) && !isCompanion(v)
	})
	return those(candidates, func(v Variable) bool {
		return len(v.Dims) == 3 || !slices.ContainsFunc(candidates, func(other Variable) bool {
			return len(other.Dims) == 3 && (slices.Equal(other.Dims[:2], v.Dims) || slices.Equal(other.Dims[1:], v.Dims))
		})
	})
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
