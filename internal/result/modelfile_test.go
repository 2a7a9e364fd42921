package result

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

const bare = `{"spikes": [[3, 4], [0, 1]], "weights": [0.75, 0.25], "noise_variance": 0.5}`

// must is for what only a broken test can fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func samplePath(version int) string {
	return filepath.Join("testdata", fmt.Sprintf("model-v%d.json", version))
}

func sample() string { return string(must(os.ReadFile(samplePath(1)))) }

func read(text string) (*Stored, error) {
	object, err := decodeObject(strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	return parseModel(object)
}

func written(t *testing.T, doc *Document) string {
	t.Helper()
	var text bytes.Buffer
	if err := doc.Write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// Each key of a sample must come back with its value when the model is written again.
func TestEveryVersionOpensWhole(t *testing.T) {
	for version := 1; version <= FormatVersion; version++ {
		stored, err := ReadModel(samplePath(version))
		if err != nil || stored.Bare || stored.FormatVersion != version {
			t.Fatalf("version %d: got %+v, %v", version, stored, err)
		}
		var before, after map[string]any
		if json.Unmarshal(must(os.ReadFile(samplePath(version))), &before) != nil || json.Unmarshal([]byte(written(t, stored.Document)), &after) != nil {
			t.Fatal("not JSON")
		}
		for key, want := range before {
			if key != "written_by" && key != "format_version" && !reflect.DeepEqual(after[key], want) {
				t.Errorf("version %d: %s is %v, want %v", version, key, after[key], want)
			}
		}
	}
}

func TestVersion1KeepsItsMeaning(t *testing.T) {
	s := must(read(strings.Replace(sample(), signature, "a script, from ", 1))) // whoever wrote it
	got := []any{s.Model.Spikes.At(1, 2), s.Model.Weights, s.Model.Noise, s.Bands.Kept, s.Chain(), s.Input.Axes, s.Input.Grid, *s.Input.NoData}
	want := []any{0.025644413610738482, []float64{0.5, 0.5}, 0.0008050820830663963, []int{0, 2, 3, 4}, "l1,minmax", []string{"bands", "pixels"}, []int{4, 6}, -99.0}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNumbersRoundTrip(t *testing.T) {
	values := []float64{0.1, math.Pi, math.Nextafter(1, 2), 5e-324, -1e150, 1e21}
	model := &smm.Model{Spikes: mat.NewDense(2, 3, values), Weights: []float64{2. / 3, 1. / 3}, Noise: 1e-40 / 3}
	if got := must(read(written(t, NewDocument(model, Unprepared(3))))); !reflect.DeepEqual(got.Model, model) || got.Bare {
		t.Errorf("got %+v, want %+v", got.Model, model)
	}
}

func TestModelsOfOtherPrograms(t *testing.T) {
	for name, text := range map[string]string{
		"plain":      bare,
		"BOM, CRLF":  "\uFEFF" + strings.ReplaceAll(bare, " ", "\r\n") + "\r\n",
		"UTF-16":     must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(bare)),
		"other keys": `{"input": "a.npy", "iterations": 20.0, "trace": [null], "written_by": {}, "log_likelihood": 1, ` + bare[1:],
	} {
		s, err := read(text)
		if err != nil || !s.Bare || s.Fit != nil || s.Chain() != "none" || !slices.Equal(s.Model.Spikes.RawMatrix().Data, []float64{3, 4, 0, 1}) {
			t.Errorf("%s: got %+v, %v", name, s, err)
		}
	}
}

// A damage replaces a part of a good file.
type damage struct{ text, old, replacement, want string }

func (d damage) apply() string { return strings.Replace(d.text, d.old, d.replacement, 1) }

func damages() []damage {
	v1, v2 := sample(), string(must(os.ReadFile(samplePath(2))))
	return []damage{
		{v2, `"temperature": `, `"temperature": -`, "must be 1 or more"},
		{v2, `"projection": [`, `"projection": [[1], `, "projection is not"},
		{v2, `"classes"`, `"others"`, "in its segment classes, it holds no spikes"},
		{v2, `"window": 3`, `"window": 9`, "window is too long"},
		{v2, `"mean": [`, `"mean": [1, `, "3 means"},
		{v2, `"normalization": []`, `"normalization": [{"method": "l2"}]`, "both inside"},
		{bare, bare, "", "empty or cut off"},
		{bare, "}", "", "empty or cut off"},
		{bare, "}", "}}", "not one JSON object"},
		{bare, "}", "}" + bare, "not one JSON object"},
		{bare, bare, "[1]", "not one JSON object"},
		{bare, "}", ",\n\n}", "line 3"},
		{bare, "3", "\nNaN", "line 2 holds NaN"},
		{bare, "3", "-Infinity", "line 1 holds Infinity"},
		{bare, "3", "null", "holds null"},
		{bare, "3", `"NA"`, `key "spikes" holds the JSON string, where a finite number belongs`},
		{bare, "3", "1e999", "where a finite number belongs"},
		{bare, "3", "1e200", "too large"},
		{bare, "[[3, 4], [0, 1]]", "[3, 4]", "where a list belongs"},
		{bare, "spikes", "means", "no spikes"},
		{bare, "3, 4", "3, 4, 5", "spike 1 has 2 bands"},
		{bare, "0.75, 0.25", "1", "2 spikes but 1 weights"},
		{bare, "0.75", "75", "must sum to 1"},
		{bare, "0.5}", "0}", "must be positive"},
		{v1, `"format_version": 1`, `"format_version": 3`, "use a newer smmgpu"},
		{v1, `"format_version": 1`, `"format_version": -1`, "a whole number"},
		{v1, `"normalization"`, `"normalisation"`, "only one of bands and normalization"},
		{v1, `"l1"`, `"log"`, `"log" is unknown`},
		{v1, "[0, 2, 3, 4]", "[0, 2, 3]", "3 kept bands"},
		{v1, "[0, 2, 3, 4]", "[0, 2, 3, 6]", "indices below 6"},
		{v1, `"grid": [4, 6]`, `"grid": [-4, -6]`, "is damaged"},
		{v1, `"pixels"`, `"time"`, "is damaged"},
	}
}

func TestDamagedModelsAreRefused(t *testing.T) {
	for _, d := range damages() {
		if _, err := read(d.apply()); err == nil || !strings.Contains(err.Error(), d.want) {
			t.Errorf("%.20q for %.20q: got %v, want %q", d.replacement, d.old, err, d.want)
		}
	}
}

// Whatever is accepted is a valid model, and stays the same one when predict writes it again.
func FuzzReadModel(f *testing.F) {
	f.Add(bare)
	f.Add(sample())
	f.Add(strings.Replace(sample(), `"trace"`, `"other"`, 1))
	for _, d := range damages() {
		f.Add(d.apply())
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, err := read(text)
		if err != nil {
			return
		}
		if err := first.Model.Validate(); err != nil {
			t.Fatal(err)
		}
		second, err := read(written(t, first.Document))
		if err != nil || !reflect.DeepEqual(second.Model, first.Model) || written(t, second.Document) != written(t, first.Document) {
			t.Fatalf("read again: %+v, %v", second, err)
		}
	})
}
