package paper

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/sys/version"
	"github.com/smmgpu/smmgpu/internal/text/strictjson"
)

const (
	manifestFile = "paper.json"
	signature    = "smmgpu "
)

// A manifest marks a folder as complete, and lists the files that a later run may replace.
type manifest struct {
	WrittenBy string `json:"written_by"`
	Design
	Files []string `json:"files"`
}

// A Folder is where the tables and figures are written.
type Folder struct {
	Path string
	// Force allows replacing earlier ones, and writing beside other files.
	Force bool
}

// Check reports, before any work, whether the folder cannot be written.
func (f Folder) Check() error {
	names := []string{manifestFile}
	for _, file := range new(Results).files() {
		names = append(names, file.Path)
	}
	return f.output().Check(names)
}

// Write writes the folder, whole or not at all.
func (f Folder) Write(ctx context.Context, r *Results) error {
	return f.output().Write(func(stage *atomicfile.Stage) error {
		for _, file := range r.files() {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := stage.Create(file.Path, file.Write); err != nil {
				return err
			}
		}
		text, err := strictjson.Marshal(manifest{signature + version.String(), r.Design, stage.Names()})
		if err != nil {
			return err
		}
		return stage.Create(manifestFile, func(w io.Writer) error {
			_, err := w.Write(text)
			return err
		})
	})
}

func (f Folder) output() atomicfile.Folder {
	return atomicfile.Folder{Path: f.Path, Force: f.Force, Owned: owned}
}

func owned(dir string) []string {
	path := filepath.Join(dir, manifestFile)
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() { // reading a pipe would hang
		return nil
	}
	var m manifest
	text, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(text, &m) != nil || !strings.HasPrefix(m.WrittenBy, signature) {
		return nil
	}
	return append([]string{manifestFile}, m.Files...)
}

// files lists the outputs. It reads r only when one is written, so an empty Results gives their names.
func (r *Results) files() (files []atomicfile.File) {
	addTable := func(stem string, build func() csvTable) {
		files = append(files, atomicfile.File{Path: stem + ".csv", Write: func(w io.Writer) error { return build().write(w) }})
	}
	addFigure := func(stem string, build func() figure) {
		files = append(files,
			atomicfile.File{Path: stem + ".png", Write: func(w io.Writer) error { return build().writePNG(w) }},
			atomicfile.File{Path: stem + ".svg", Write: func(w io.Writer) error { return build().writeSVG(w) }})
	}
	addTable("claims", r.claimsTable)
	addTable("recovery", r.recoveryTable)
	addTable("recovery_spikes", r.spikesTable)
	addTable("noise", r.noiseTable)
	addTable("distances", r.distancesTable)
	addTable("likelihood", r.likelihoodTable)
	addFigure("recovery", r.recoveryFigure)
	addFigure("noise", r.noiseFigure)
	addFigure("distances", r.distancesFigure)
	addFigure("likelihood", r.likelihoodFigure)
	return files
}
