package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// A study is the open inputs of one fit. They have the same bands.
type study []*source

func (in *invocation) openStudy(flags inputFlags) (s study, err error) {
	paths := in.flags.Args()
	if err := checkDistinct(paths); err != nil {
		return nil, err
	}
	if len(flags.masks) > 1 && len(flags.masks) != len(paths) {
		return nil, usagef("there are %d masks for %s: give --mask once for all, or once for each", len(flags.masks), human.Count(len(paths), "input"))
	}
	options, err := flags.options(in)
	if err != nil {
		return nil, err
	}
	if len(paths) > 1 && options.Peaks.Bins == nil {
		if options.Peaks.Bins, err = in.sharedBins(paths, options); err != nil {
			return nil, err
		}
	}
	for i, path := range paths {
		data, err := in.openSource(path, flags.forInput(i), options)
		if err == nil {
			s = append(s, data)
			err = s.checkBands(data)
		}
		if err != nil {
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

func (s study) Close() {
	for _, data := range s {
		data.Close()
	}
}

func checkDistinct(paths []string) error {
	infos := make([]os.FileInfo, len(paths))
	for i, path := range paths {
		infos[i], _ = os.Stat(path) // opening it will say what is wrong
		if j := slices.IndexFunc(infos[:i], func(other os.FileInfo) bool { return os.SameFile(other, infos[i]) }); j >= 0 {
			return usagef("%s and %s are the same file: name it once", paths[j], path)
		}
	}
	return nil
}

// reference is the first input that gives its band axis, or else the first.
func (s study) reference() *source {
	return s[max(slices.IndexFunc(s, func(data *source) bool { return len(data.Spectral.Values) > 0 }), 0)]
}

func (s study) checkBands(data *source) error {
	if first := s[0]; data.Bands != first.Bands {
		return fmt.Errorf("%s has %s, but %s has %d: fit inputs of the same bands together", data.path, human.Count(data.Bands, "band"), first.path, first.Bands)
	}
	reference := s.reference()
	if err := data.Spectral.Match(reference.Spectral, prepare.AllBands(data.Bands).Kept); err != nil {
		difference := strings.NewReplacer("the data's", "its", "the data", "it", "the model's", "the other's", "the model", "the other").Replace(err.Error())
		return fmt.Errorf("%s does not have the bands of %s (%s): resample one, or fit them apart", data.path, reference.path, difference)
	}
	return nil
}

// images gives each of several inputs a subfolder. That is its stem, or if that is taken, its folder's name too, or a number.
func (s study) images() (images []result.Image) {
	stems := map[string]int{}
	for _, data := range s {
		stems[strings.ToLower(stemOf(data.path))]++
	}
	taken := map[string]bool{}
	for _, data := range s {
		image, name := data.image(), stemOf(data.path)
		if absolute, err := filepath.Abs(data.path); err == nil && stems[strings.ToLower(name)] > 1 {
			name = strings.Trim(filepath.Base(filepath.Dir(absolute)), `/\.`) + "_" + name
		}
		for n := 2; len(s) > 1; n++ {
			if image.Folder = cmp.Or(image.Folder, name); image.Folder != "" && !taken[strings.ToLower(image.Folder)] && !result.IsOwnName(image.Folder) {
				break
			}
			image.Folder = fmt.Sprintf("%s_%d", name, n)
		}
		taken[strings.ToLower(image.Folder)] = true
		images = append(images, image)
	}
	return images
}

func stemOf(path string) string { return strings.TrimLeft(withoutExtension(filepath.Base(path)), ".") }

// filter joins the masks, and rules out a band that any input does.
func (s study) filter() (joined prepare.Filter) {
	for _, data := range s {
		joined.Mask = append(joined.Mask, data.filter.Mask...)
		joined.Bad, joined.Excluded = append(joined.Bad, data.filter.Bad...), append(joined.Excluded, data.filter.Excluded...)
	}
	slices.Sort(joined.Bad)
	slices.Sort(joined.Excluded)
	return joined
}

const loadingStage = "loading"

// load reads the inputs into one cube, one after another.
func (s study) load(in *invocation) (*cube.Cube, error) {
	parts := make([]cube.Part, len(s))
	for i, data := range s {
		parts[i] = cube.Part{Name: data.path, Array: data.Array, Geometry: data.Geometry}
	}
	in.meter.Update(loadingStage, 0, "")
	return cube.LoadAll(in.work, here.team, parts, func(share float64) { in.meter.Update(loadingStage, share, "") })
}

// prepare loads the data, and fits the choice of bands and the normalisations to them.
func (s study) prepare(in *invocation, methods []prepare.Method) (*prepare.Rows, error) {
	c, err := s.load(in)
	if err != nil {
		return nil, err
	}
	rows, err := prepare.Fit(in.work, c, s.filter(), methods)
	if err != nil {
		return nil, blame(s.name(), err)
	}
	rows.Spectral = s.reference().Spectral
	return rows, nil
}

// name stands for the inputs in a message.
func (s study) name() string {
	if len(s) == 1 {
		return s[0].path
	}
	return s[0].path + " and " + human.Count(len(s)-1, "other input")
}

// describe gives each image its used pixels, and returns the inputs' records.
func (s study) describe(in *invocation, rows *prepare.Rows, images []result.Image) (records []result.Input) {
	from := 0
	for i, data := range s {
		to := from + data.Pixels()
		record := data.record(rows.PixelsIn(from, to))
		images[i].Used, record.Folder = rows.Used[from:to], images[i].Folder
		if records, from = append(records, record), to; record.Pixels.Used == 0 {
			in.warn(data.path + " has no pixel that can be used")
		}
	}
	return records
}
