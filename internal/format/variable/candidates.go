package variable

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// auxiliaryWords, in an array's path, say that it goes with the spectra and does not hold them.
var auxiliaryWords = strings.Fields(`preview thumbnail thumb overview quicklook rgb
	mask masks flag flags quality qual qa qc err error errors unc uncertainty gt truth labels
	glt lut lookup lat lon latitude longitude coords coordinates positions bnds bounds
	geolocation navigation ancillary metadata`)

// word matches a word of a name in snake case or camel case.
var word = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]+`)

// mostColours is the most channels of a picture.
const mostColours = 4

func couldBeSpectra(v Variable) bool {
	_, isAxis := quantityOf(v.ownName())
	return !v.Logical && len(v.shape()) <= 3 && len(longAxes(v.Dims)) >= 2 && !slices.Contains(v.Dims, 0) && !isAxis
}

func isCoordinate(v Variable) bool {
	return slices.Contains([]string{"lat", "lon", "latitude", "longitude"}, v.ownName())
}

// isCube is whether an array has three axes, and more bands than a picture.
func isCube(v Variable) bool { return len(v.shape()) == 3 && slices.Min(v.shape()) > mostColours }

// isPlane is whether an array's only axes are named as rows and columns.
func isPlane(v Variable) bool {
	roles := v.roles()
	return len(roles) == 2 && slices.Contains(roles, cube.Rows) && slices.Contains(roles, cube.Cols)
}

// auxiliaryTest returns a test for previews, masks, flags, lookup tables and coordinates.
func (f *file) auxiliaryTest() func(Variable) bool {
	referred := map[string]bool{}
	for _, v := range f.arrays {
		for _, key := range []string{"coordinates", "bounds", "ancillary_variables"} {
			for name := range strings.FieldsSeq(strings.ToLower(v.Attributes[key].Text())) {
				referred[name] = referred[name] || name != v.ownName()
			}
		}
	}
	return func(v Variable) bool {
		_, hasFlags := v.Attributes["flag_meanings"]
		return hasFlags || referred[v.ownName()] || isPlane(v) ||
			slices.ContainsFunc(word.FindAllString(v.Name, -1), func(w string) bool { return slices.Contains(auxiliaryWords, strings.ToLower(w)) })
	}
}

// spectra returns the arrays that could hold the spectra. If there is one, the warnings say why it might be the wrong one.
func (f *file) spectra() (found []Variable, warnings []string) {
	if f.isAnnData() {
		return f.annDataSpectra(), nil
	}
	if signals := those(f.arrays, f.isHyperSpySignal); len(signals) > 0 {
		return signals, nil
	}
	isAuxiliary, candidates := f.auxiliaryTest(), withoutMaps(those(f.arrays, couldBeSpectra))
	// Arrays that cannot be read, such as those of four axes, may be what the user is after.
	unreadable := slices.DeleteFunc(slices.Clone(f.arrays), func(v Variable) bool {
		return v.Unusable == "" && len(v.shape()) <= 3 || v.Unusable == Text || v.Dims != nil && len(longAxes(v.Dims)) < 2 || isAuxiliary(v)
	})
	found = those(candidates, func(v Variable) bool { return !isAuxiliary(v) })
	switch {
	case len(found) == 0 && len(unreadable) > 0:
		return nil, nil
	case len(found) == 0 && len(candidates) == 1 && len(f.arrays) > 1:
		return candidates, []string{candidates[0].Name + " seems to be a preview, a mask or coordinates, but no other array could hold the spectra"}
	case len(found) == 0:
		return candidates, nil
	}
	found = preferNamedCubes(found)
	var rivals []Variable
	if slices.ContainsFunc(found, isCube) {
		isPicture := func(v Variable) bool { return len(v.shape()) == 3 && !isCube(v) }
		rivals, found = those(found, isPicture), slices.DeleteFunc(found, isPicture)
	}
	for _, v := range append(unreadable, those(candidates, isCube)...) {
		if raw.Product(v.Dims) > raw.Product(found[0].Dims) {
			rivals = append(rivals, v)
		}
	}
	if len(rivals) > 0 {
		warnings = []string{fmt.Sprintf("%s is taken for the spectra, and not %s: --var names the array to read", list(found), list(rivals))}
	}
	return found, warnings
}

// withoutMaps leaves out the matrices that have the shape of a cube's pixels.
func withoutMaps(all []Variable) []Variable {
	grids := map[[2]int]bool{}
	for _, v := range all {
		if d := v.shape(); len(d) == 3 {
			grids[[2]int{d[0], d[1]}], grids[[2]int{d[1], d[2]}], grids[[2]int{d[0], d[2]}] = true, true, true
		}
	}
	return those(all, func(v Variable) bool { return len(v.shape()) == 3 || !grids[[2]int(v.shape())] })
}

// preferNamedCubes leaves out the matrices with named dimensions, if a cube has a dimension of bands.
func preferNamedCubes(all []Variable) []Variable {
	hasBands := func(v Variable) bool { return isCube(v) && slices.Contains(v.roles(), cube.Bands) }
	if !slices.ContainsFunc(all, hasBands) {
		return all
	}
	return those(all, func(v Variable) bool { return len(v.shape()) == 3 || v.DimNames == nil })
}
