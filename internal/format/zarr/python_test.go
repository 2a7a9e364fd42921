package zarr

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// An expectation is how Python reads a store.
type expectation struct {
	Path, Type, Values string
	Dims               []int
	Texts, Names       []string
	Wavelengths        []float64
}

func (e expectation) values(t *testing.T) []float64 {
	data, err := os.ReadFile(e.Values)
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float64, len(data)/8)
	raw.Type{Kind: raw.Float, Size: 8}.Decode(values, data)
	return values
}

func (e expectation) variable(t *testing.T) variable.Variable {
	all, err := list(t.Context(), os.DirFS(e.Path), "", cube.Options{})
	if err != nil || len(all) != 1 {
		t.Fatalf("%d variables, error %v", len(all), err)
	}
	return all[0]
}

func TestAgainstPython(t *testing.T) {
	var cases struct{ Stored, Texts, Scenes []expectation }
	if err := json.Unmarshal(testenv.Python(t, "testdata/forms.py", t.TempDir()), &cases); err != nil || len(cases.Stored) < 100 {
		t.Fatalf("zarr read %d arrays, error %v", len(cases.Stored), err)
	}
	run := func(cases []expectation, check func(*testing.T, expectation)) {
		for _, e := range cases {
			t.Run(filepath.Base(e.Path), func(t *testing.T) { check(t, e) })
		}
	}
	run(cases.Stored, checkStored)
	run(cases.Texts, checkTexts)
	run(cases.Scenes, checkScene)
}

func checkStored(t *testing.T, e expectation) {
	v := e.variable(t)
	a, err := v.Open()
	if err != nil || a.Type != e.Type || !slices.Equal(v.Dims, e.Dims) || v.Attributes[fillAttribute].Numbers != nil {
		t.Fatalf("read %+v, want %s %v; error %v", a, e.Type, e.Dims, err)
	}
	for a.BandAxis = range a.Dims {
		formattest.Equal(t, formattest.Values(t, a), e.values(t))
	}
}

func checkTexts(t *testing.T, e expectation) {
	if texts, err := e.variable(t).Texts(); err != nil || !slices.Equal(texts, e.Texts) {
		t.Errorf("read %q, want %q; error %v", texts, e.Texts, err)
	}
}

func checkScene(t *testing.T, e expectation) {
	a, err := Open(t.Context(), e.Path, cube.Options{})
	if err != nil || !Recognize(e.Path) {
		t.Fatal(err)
	}
	c, err := cube.Load(t.Context(), a, cube.Layout{}, nil)
	if err != nil || !slices.Equal(c.Dims(), e.Dims) {
		t.Fatalf("read %+v, want %v; error %v", c, e.Dims, err)
	}
	if !slices.Equal(a.Spectral.Values, e.Wavelengths) || !slices.Equal(a.Spectral.Names, e.Names) || a.Warnings != nil {
		t.Errorf("bands %+v, warnings %q", a.Spectral, a.Warnings)
	}
	var got []float64
	for _, value := range c.Float32 {
		got = append(got, float64(value))
	}
	formattest.Equal(t, got, e.values(t))
}
