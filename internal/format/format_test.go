package format

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/npy"
)

func TestOpenGoesByContent(t *testing.T) {
	want := []float32{1, 2, 3, 4}
	var content bytes.Buffer
	if err := npy.Write(&content, []int{2, 2}, want); err != nil {
		t.Fatal(err)
	}
	file, err := Open(t.Context(), formattest.Save(t, content.Bytes()), cube.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if c, err := cube.Load(t.Context(), file.Array, cube.Layout{}, nil); err != nil || !slices.Equal(c.Float32, want) {
		t.Errorf("read %v, error %v", c, err)
	}
}

func TestOpenRefuses(t *testing.T) {
	for path, cause := range map[string]string{
		filepath.Join(t.TempDir(), "absent"):                "no such file",
		filepath.Join(formattest.Save(t, nil), "in a file"): ": check the path",
		t.TempDir():             "folder",
		os.DevNull:              "device",
		formattest.Save(t, nil): "empty",
		formattest.Save(t, []byte("neither\x00\x01 this nor that")): ".npy",
	} {
		if _, err := Open(t.Context(), path, cube.Options{}); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), path) {
			t.Errorf("%s: error %v, want %q and no path", path, err, cause)
		}
	}
}
