package result

import (
	"context"
	"io"
	"path"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/result/report"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/smm"
)

const (
	labelsFile           = "labels.npy"
	responsibilitiesFile = "responsibilities.npy"
	scalesFile           = "scales.npy"
	outliersFile         = "outliers.npy"
	spikesFile           = "spikes.csv"
	pictureFile          = "labels.png"
	reportFile           = "report.html"
)

// An Image is one input: an image or a table.
type Image struct {
	// Name is its file's path, and Folder the subfolder of its maps. That is empty if it is the only input.
	Name, Folder string
	Grid         []int
	// Used is true for each pixel that has a row. Reserve does not need it.
	Used     []bool
	Overlays []cube.Overlay
}

// A Scene is the data that a result's maps describe.
type Scene struct {
	// Rows holds the used pixels of each image in turn.
	Rows   smm.Backend
	Images []Image
	// Beta is the strength of the spatial prior. Unless it is 0, every image has rows and columns.
	Beta float64
}

// An Entry is a model whose result goes in the folder.
type Entry struct {
	// Folder is its subfolder, or empty for the top.
	Folder string
	Model  *smm.Model
	// Describe is given the maps, and returns the model's document.
	Describe func(*Maps) *Document
	// Extras are more files.
	Extras []atomicfile.File
}

// A Folder is the place of a result.
type Folder struct{ folder atomicfile.Folder }

// Reserve checks, before any work, that the entries can be written at dir. It looks only at their names.
func Reserve(dir string, force bool, images []Image, entries ...Entry) (*Folder, error) {
	var names []string
	for _, e := range entries {
		own := []string{modelFile, spikesFile, reportFile}
		for _, image := range images {
			own = append(own, image.fileNames()...)
		}
		for _, extra := range e.Extras {
			own = append(own, extra.Path)
		}
		for _, name := range own {
			names = append(names, path.Join(e.Folder, name))
		}
	}
	f := &Folder{atomicfile.Folder{Path: dir, Force: force, Owned: Owned}}
	return f, f.folder.Check(names)
}

func (image Image) fileNames() []string {
	names := []string{labelsFile, responsibilitiesFile, scalesFile, outliersFile, pictureFile}
	for _, overlay := range image.Overlays {
		names = append(names, overlay.Name)
	}
	for i, name := range names {
		names[i] = path.Join(image.Folder, name)
	}
	return names
}

// Write applies each entry's model to the scene, and writes the folder. The entry of the top comes last.
func (f *Folder) Write(ctx context.Context, scene Scene, entries ...Entry) error {
	reports := scene.forReports(len(entries))
	return f.folder.Write(func(stage *atomicfile.Stage) error {
		for _, e := range entries {
			if err := e.write(ctx, shelf{stage, e.Folder}, scene, reports); err != nil {
				return err
			}
		}
		return nil
	})
}

func (e Entry) write(ctx context.Context, s shelf, scene Scene, reports *report.Scene) error {
	recorder := reports.Record(e.Model)
	maps, err := writeMaps(ctx, s, e.Model, scene, recorder.Add)
	if err != nil {
		return err
	}
	doc := e.Describe(maps)
	writeReport := func(w io.Writer) error { return recorder.Write(ctx, w, doc.forReport(e.Model, maps)) }
	for _, file := range append([]atomicfile.File{{Path: spikesFile, Write: doc.writeSpikes}, {Path: reportFile, Write: writeReport}}, e.Extras...) {
		if err := s.create(file.Path, file.Write); err != nil {
			return err
		}
	}
	doc.Files = append(s.names(), modelFile)
	return s.create(modelFile, doc.Write)
}

// A shelf is a subfolder of a stage.
type shelf struct {
	stage  *atomicfile.Stage
	folder string
}

func (s shelf) within(folder string) shelf { return shelf{s.stage, path.Join(s.folder, folder)} }

func (s shelf) open(name string) (*atomicfile.Writer, error) {
	return s.stage.Open(path.Join(s.folder, name))
}

func (s shelf) create(name string, write func(io.Writer) error) error {
	return s.stage.Create(path.Join(s.folder, name), write)
}

// names lists the files so far, from the shelf.
func (s shelf) names() (names []string) {
	for _, name := range s.stage.Names() {
		if own, inside := strings.CutPrefix(name, s.folder+"/"); inside || s.folder == "" {
			names = append(names, own)
		}
	}
	return names
}
