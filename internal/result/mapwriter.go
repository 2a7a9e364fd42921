package result

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/format/picture"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/smm"
)

// A mapWriter writes one image's per-pixel files.
type mapWriter struct {
	*ImageMap
	image Image
	shelf shelf
	model *smm.Model
	// values are a pixel's responsibilities, and then a value for each of the other arrays.
	responsibilities *atomicfile.Writer
	others           []*atomicfile.Writer
	values           []float32
}

func newMapWriter(s shelf, image Image, model *smm.Model) (w *mapWriter, err error) {
	k, names := len(model.Weights), []string{scalesFile}
	if model.Nu > 0 {
		names = append(names, outliersFile)
	}
	w = &mapWriter{
		ImageMap: &ImageMap{Labels: make([]int32, 0, len(image.Used)), Counts: make([]int, k)},
		image:    image, shelf: s.within(image.Folder), model: model,
		others: make([]*atomicfile.Writer, len(names)), values: make([]float32, k+len(names)),
	}
	w.responsibilities, err = w.openArray(responsibilitiesFile, k)
	for i := 0; err == nil && i < len(names); i++ {
		w.others[i], err = w.openArray(names[i])
	}
	return w, err
}

// openArray begins a float32 array of the grid's shape, with any more axes.
func (w *mapWriter) openArray(name string, more ...int) (*atomicfile.Writer, error) {
	file, err := w.shelf.open(name)
	if err != nil {
		return nil, err
	}
	return file, npy.WriteHeader[float32](file, slices.Concat(w.image.Grid, more))
}

func (w *mapWriter) add(p *smm.Prediction, i int) error {
	for c, rho := range p.Responsibilities.RawRowView(i) {
		w.values[c] = float32(rho)
	}
	w.values[len(w.Counts)] = float32(p.Scales[i])
	if w.model.Nu > 0 {
		w.values[len(w.Counts)+1] = float32(p.Inflation(i))
	}
	w.Counts[p.Labels[i]]++
	return w.put(int32(p.Labels[i]))
}

func (w *mapWriter) skipUnused() (err error) {
	for err == nil && len(w.Labels) < len(w.image.Used) && !w.image.Used[len(w.Labels)] {
		for c := range w.values {
			w.values[c] = float32(math.NaN())
		}
		err = w.put(-1)
	}
	return err
}

func (w *mapWriter) put(label int32) error {
	k := len(w.Counts)
	w.Labels = append(w.Labels, label)
	err := npy.WriteValues(w.responsibilities, w.values[:k])
	for i, file := range w.others {
		err = cmp.Or(err, npy.WriteValues(file, w.values[k+i:][:1]))
	}
	return err
}

func (w *mapWriter) finish() error {
	grid, k := w.image.Grid, len(w.Counts)
	files := []atomicfile.File{{Path: labelsFile, Write: func(out io.Writer) error { return npy.Write(out, grid, w.Labels) }}}
	if len(grid) == 2 {
		files = append(files, atomicfile.File{Path: pictureFile, Write: func(out io.Writer) error { return picture.WriteLabels(out, grid, w.Labels, k) }})
	}
	for _, overlay := range w.image.Overlays {
		files = append(files, atomicfile.File{Path: overlay.Name, Write: func(out io.Writer) error { return overlay.Write(out, w.Labels, k) }})
	}
	err := w.responsibilities.Close()
	for _, file := range w.others {
		err = cmp.Or(err, file.Close())
	}
	for _, file := range files {
		if err == nil {
			err = w.shelf.create(file.Path, file.Write)
		}
	}
	return err
}
