package checkpoint

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/backend/shard"
	"github.com/smmgpu/smmgpu/internal/input"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/result/selection"
	"github.com/smmgpu/smmgpu/smm"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFileIsReadBackOrRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.checkpoint")
	want := &Checkpoint{Settings{"k": "2"}, &Fingerprint{Sketch: 0.1}, []string{"smmgpu"}, map[int]Fit{2: {[]byte{1}, &selection.Score{BIC: 1.0 / 3}}}}
	check(t, want.Write(path))
	if got, err := Read(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("read %+v (%v), want %+v", got, err, want)
	}
	text, err := os.ReadFile(path)
	check(t, err)
	for _, c := range []struct {
		text []byte
		want string
	}{
		{bytes.Replace(text, []byte("0.1"), []byte("0.2"), 1), "is damaged"},
		{text[:len(text)-1], "is damaged"},
		{[]byte(signature), "is damaged"},
		{[]byte(signature + "2\nanything"), "has format version 2"},
		{[]byte("mine"), "is not an smmgpu checkpoint"},
	} {
		check(t, os.WriteFile(path, c.text, 0o666))
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want %q", err, c.want)
		}
	}

	check(t, Remove(path))
	writeErr := want.Write(path)
	if text, _ := os.ReadFile(path); writeErr == nil || string(text) != "mine" {
		t.Errorf("another's file now holds %q (%v)", text, writeErr)
	}
}

func TestCheckpointLiesBesideTheFolder(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	for folder, want := range map[string]string{"a.smm": "a.smm", "a.smm/": "a.smm", ".": dir} {
		if got := PathFor(folder); got != want+".checkpoint" {
			t.Errorf("that of %s is %s", folder, got)
		}
	}
}

func TestFingerprintNoticesTheDataAndNotWhatHoldsThem(t *testing.T) {
	const n, d = 3000, 20
	rng, y := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, d, nil)
	y.Apply(func(int, int, float64) float64 { return float64(1 + rng.IntN(1000)) }, y)
	on := func(y mat.Matrix) smm.Backend {
		b, err := cpu.New(t.Context(), y)
		check(t, err)
		return b
	}
	take := func(b smm.Backend, grid ...int) *Fingerprint {
		f, err := Take(t.Context(), b, input.Images{{Record: input.Record{Grid: grid}}}, result.Unprepared(d))
		check(t, err)
		check(t, b.Close())
		return f
	}
	was := take(on(y), 30, 100)
	parts := shard.Join(on(y.Slice(0, 701, 0, d)), on(y.Slice(701, n, 0, d)))
	if difference := take(parts, 30, 100).Difference(was); difference != "" {
		t.Errorf("in two parts, %s", difference)
	}
	if take(on(y), 100, 30).Difference(was) == "" {
		t.Error("another grid passed")
	}
	for name, change := range map[string]func(a, b []float64){
		"a value":   func(a, _ []float64) { a[3] += 1e-6 },
		"a sign":    func(a, _ []float64) { a[3] = -a[3] },
		"two bands": func(a, _ []float64) { a[3], a[4] = a[4], a[3] },
		"two rows":  func(a, b []float64) { first := slices.Clone(a); copy(a, b); copy(b, first) },
	} {
		changed := mat.DenseCopyOf(y)
		change(changed.RawRowView(1001), changed.RawRowView(1002))
		if take(on(changed), 30, 100).Difference(was) == "" {
			t.Errorf("a change of %s passed", name)
		}
	}
}
