package result

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/smmgpu/smmgpu/internal/sys/version"
	"github.com/smmgpu/smmgpu/internal/text/strictjson"
	"github.com/smmgpu/smmgpu/smm"
)

const signature = "smmgpu "

// A Stored is a model file that has been checked.
type Stored struct {
	*Document
	Model *smm.Model
	// Bare is whether the file held only spikes, weights and noise. Its recipe then changes nothing.
	Bare bool
	// Name is the file or the folder as it was named, and Path the file. Both are empty if it was not read from one.
	Name, Path string
}

// ReadModel reads a model file, or the one in a result folder.
func ReadModel(name string) (*Stored, error) {
	path := name
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, modelFile)
	}
	var stored *Stored
	text, err := readJSON(path)
	if err == nil {
		stored, err = parseModel(text)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	stored.Name, stored.Path = name, path
	return stored, nil
}

const modelRemedy = "name a result folder, or a JSON file with spikes, weights and noise_variance"

func parseModel(text []byte) (*Stored, error) {
	// The version comes first: a later format may give the other keys other types.
	var head struct {
		FormatVersion uint `json:"format_version"`
	}
	err := unmarshal(text, &head)
	if err == nil && head.FormatVersion > FormatVersion {
		return nil, fmt.Errorf("the model has format version %d, and this smmgpu reads up to %d: use a newer smmgpu", head.FormatVersion, FormatVersion)
	}
	stored := &Stored{Document: &Document{}}
	var keys any = &stored.Parameters // another program's "input" or "trace" may mean anything
	if head.FormatVersion > 0 {
		keys = stored.Document
	}
	if err == nil {
		err = unmarshal(text, keys)
	}
	if err == nil {
		err = stored.check()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, modelRemedy)
	}
	return stored, nil
}

func (s *Stored) check() error {
	if err := s.Mixture.check(); err != nil {
		return err
	}
	s.Model = s.Mixture.Model()
	d := len(s.Spikes[0])
	if s.Smooth < 0 || s.Smooth > MaxSmooth {
		return fmt.Errorf("its smooth is %g, and must lie between 0 and %d", s.Smooth, MaxSmooth)
	}
	if (s.Bands.Kept == nil) != (s.Normalization == nil) {
		return errors.New("it has only one of bands and normalization, which go together")
	}
	if s.Bare = s.Normalization == nil; s.Bare {
		s.Recipe = Unprepared(d)
	}
	if s.Fit != nil {
		if err := s.Input.CheckLayout(); err != nil {
			return err
		}
	}
	return cmp.Or(s.Validate(d), s.Segment.check(&s.Parameters))
}

// Write writes the document as JSON.
func (d Document) Write(w io.Writer) error {
	d.FormatVersion, d.WrittenBy = d.leastVersion(), signature+version.String()
	text, err := strictjson.Marshal(d)
	if err != nil {
		return err
	}
	_, err = w.Write(text)
	return err
}

// A manifest is the keys of model.json that every format version has.
type manifest struct {
	WrittenBy   string    `json:"written_by"`
	Files       []string  `json:"files"`
	Interrupted bool      `json:"interrupted"`
	Prediction  *struct{} `json:"prediction"`
}

// readManifest returns nil if dir holds no result.
func readManifest(dir string) *manifest {
	var m manifest
	text, err := readJSON(filepath.Join(dir, modelFile))
	if err != nil || json.Unmarshal(text, &m) != nil || !strings.HasPrefix(m.WrittenBy, signature) || m.Files == nil {
		return nil
	}
	return &m
}

// Owned lists the files of the result in dir, as its model.json does, with that file first.
func Owned(dir string) []string {
	if m := readManifest(dir); m != nil {
		return append([]string{modelFile}, m.Files...)
	}
	return nil
}

// IsFinished is whether dir holds a result other than that of an interrupted fit.
func IsFinished(dir string) bool {
	m := readManifest(dir)
	return m != nil && (!m.Interrupted || m.Prediction != nil)
}
