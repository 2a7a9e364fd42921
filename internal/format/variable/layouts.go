package variable

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// withLayout restates what an instrument's or a program's own layout says of an array, in the terms of CF.
func (f *file) withLayout(v Variable) Variable {
	var more map[string]Attribute
	switch name := v.ownName(); {
	case v.Unusable != "":
	case len(v.Dims) == 3 && (name == "vnir_cube" || name == "swir_cube"):
		v.DimNames, more = []string{"line", "band", "column"}, f.prisma(strings.ToUpper(name[:1])+name[1:4])
	case f.isHyperSpySignal(v):
		v.DimNames, more = f.hyperSpy(v)
	case v.Attributes["scale_factor"].list() == nil && (name == "reflectance_data" || v.attribute("dataignorevalue").list() != nil):
		if divisor, ok := v.attribute("scalefactor").Number(); ok && divisor > 1 { // NEON
			more = map[string]Attribute{"scale_factor": numbers(1 / divisor)}
		}
	}
	if more != nil {
		maps.Insert(more, maps.All(v.Attributes))
		v.Attributes = more
	}
	return v
}

func numbers(values ...float64) Attribute { return Attribute{Numbers: values} }

// prisma describes the cube of a spectrometer, Vnir or Swir, from the root's attributes. A band that was not acquired has the wavelength 0.
func (f *file) prisma(sensor string) map[string]Attribute {
	root := f.entries[""].Attributes
	centres := root["List_Cw_"+sensor]
	good := slices.Clone(centres.Numbers)
	if flags := root["List_Cw_"+sensor+"_Flags"].Numbers; len(flags) == len(good) {
		for band, flag := range flags {
			good[band] *= flag
		}
	}
	more := map[string]Attribute{"wavelength": centres, "wavelength_units": {Texts: []string{"nm"}}, goodBands: numbers(good...)}
	low, hasLow := root["L2Scale"+sensor+"Min"].Number()
	high, hasHigh := root["L2Scale"+sensor+"Max"].Number()
	if hasLow && hasHigh {
		more["scale_factor"], more["add_offset"] = numbers((high-low)/65535), numbers(low)
	} else if divisor, ok := root["ScaleFactor_"+sensor].Number(); ok { // level 1
		offset, _ := root["Offset_"+sensor].Number()
		more["scale_factor"], more["add_offset"] = numbers(1/divisor), numbers(-offset)
	}
	return more
}

// hyperSpyGroup names the group whose attributes describe an axis of a signal.
func hyperSpyGroup(v Variable, axis int) string {
	group, _ := v.split()
	return fmt.Sprintf("%saxis-%d", group, axis)
}

func (f *file) isHyperSpySignal(v Variable) bool {
	return strings.HasPrefix(v.Name, "Experiments/") && strings.Count(v.Name, "/") == 2 && v.ownName() == "data" && f.entries[hyperSpyGroup(v, 0)].Unusable == Group
}

// hyperSpy names a signal's axes. In a spectrum image, the one that is not navigated holds the bands.
func (f *file) hyperSpy(v Variable) (names []string, more map[string]Attribute) {
	var signal []int
	for axis := range v.Dims {
		about := f.entries[hyperSpyGroup(v, axis)].Attributes
		if navigate, ok := about["navigate"].Number(); ok && navigate == 0 {
			signal = append(signal, axis)
		}
		names = append(names, about["name"].Text())
	}
	switch len(signal) {
	case 1:
		for axis, name := range names {
			if cube.AxisNamed(name) == cube.Bands {
				names[axis] = ""
			}
		}
		names[signal[0]] = "band"
	case 2: // a stack of images
		names[signal[0]], names[signal[1]] = "y", "x"
	}
	band := slices.IndexFunc(names, func(name string) bool { return cube.AxisNamed(name) == cube.Bands })
	if band < 0 {
		return names, nil
	}
	const mostBands = 1 << 20
	about := f.entries[hyperSpyGroup(v, band)].Attributes
	more = map[string]Attribute{otherAxis + "_units": about["units"], otherAxis: {Texts: []string{hyperSpyGroup(v, band) + "/axis"}}} // if its steps are uneven
	offset, hasOffset := about["offset"].Number()
	if step, ok := about["scale"].Number(); ok && hasOffset && (offset != 0 || step != 1 || about["units"].Text() != "") {
		values := make([]float64, min(v.Dims[band], mostBands))
		for i := range values {
			values[i] = offset + step*float64(i)
		}
		more[otherAxis] = numbers(values...)
	}
	return names, more
}
