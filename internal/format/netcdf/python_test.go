package netcdf

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/variable"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// An expectation is how Python reads a variable. Its values are text, since JSON has no NaN.
type expectation struct {
	Path, Name, Type string
	Dims             []int
	DimNames, Values []string
	Fill             float64
}

func (e expectation) values() (values []float64) {
	for _, text := range e.Values {
		value, _ := strconv.ParseFloat(text, 64)
		values = append(values, value)
	}
	return values
}

func TestAgainstPython(t *testing.T) {
	var cases struct{ Stored, Scenes []expectation }
	if err := json.Unmarshal(testenv.Python(t, "testdata/forms.py", t.TempDir()), &cases); err != nil || len(cases.Stored) < 60 {
		t.Fatalf("netCDF4 read %d arrays, error %v", len(cases.Stored), err)
	}
	for _, e := range cases.Stored {
		t.Run(filepath.Base(e.Path)+":"+e.Name, func(t *testing.T) { checkStored(t, e) })
	}
	for _, e := range cases.Scenes {
		t.Run(filepath.Base(e.Path), func(t *testing.T) { checkScene(t, e) })
	}
}

func checkStored(t *testing.T, e expectation) {
	content, _ := os.ReadFile(e.Path)
	all, err := list(t.Context(), bytes.NewReader(content), int64(len(content)))
	if err != nil {
		t.Fatal(err)
	}
	named := map[string]variable.Variable{}
	for _, v := range all {
		named[v.Name] = v
	}
	v := named[e.Name]
	a, err := v.Open()
	if err != nil || a.Type != e.Type || a.Warnings != nil || !slices.Equal(v.Dims, e.Dims) || !slices.Equal(v.DimNames, e.DimNames) {
		t.Fatalf("read %+v as %+v; error %v", v, a, err)
	}
	for a.BandAxis = range a.Dims {
		formattest.Equal(t, formattest.Values(t, a), e.values())
	}
	formattest.Equal(t, v.Attributes["limits"].Numbers, []float64{1, 2, 3})
	if isByte := e.Name[1] == '1'; isByte != (v.DefaultFill == nil) || !isByte && *v.DefaultFill != e.Fill {
		t.Errorf("the default fill is not %v", e.Fill)
	}
	texts, err := named["names"].Texts()
	if err != nil || !slices.Equal(texts[:3], []string{"CD3", "", "PanCK"}) || named[""].Attributes["title"].Texts[0] != "a scene" {
		t.Errorf("names %q, root %+v, error %v", texts, named[""], err)
	}
}

func checkScene(t *testing.T, e expectation) {
	a, err := Open(t.Context(), e.Path, cube.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	c, err := cube.Load(t.Context(), a, cube.Layout{}, nil)
	if err != nil || !slices.Equal(c.Dims(), e.Dims) || len(a.Spectral.Values) != e.Dims[2] || a.Warnings != nil {
		t.Fatalf("read %+v, want %v; error %v", a, e.Dims, err)
	}
	var got []float64
	for _, value := range c.Float32 {
		got = append(got, float64(value))
	}
	formattest.Equal(t, got, e.values())
}
