package hdf5

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// testdata/forms.py writes these.
const links, refused, matFile = "testdata/links.h5", "testdata/refused.h5", "testdata/matlab.mat"

func needLibrary(t testing.TB) {
	if _, err := systemLibrary(); err != nil {
		testenv.Missing(t, err.Error())
	}
}

func mustOpen(t *testing.T, path, name string) *cube.Array {
	t.Helper()
	a, err := Open(t.Context(), path, cube.Options{Variable: name})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(a.Close)
	return a
}

func contentOf(t testing.TB, path string) []byte {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestOpen(t *testing.T) {
	needLibrary(t)
	want := make([]float64, 24)
	for i := range want {
		want[i] = float64(i)
	}
	moved := formattest.Save(t, append(make([]byte, 512), contentOf(t, links)...))
	for _, c := range []struct{ path, name, chosen string }{
		{links, "", "scan/cube"}, {links, "/z/same", "z/same"}, {links, "z/scan/cube", "z/scan/cube"}, {moved, "", "scan/cube"}, {matFile, "", "s.c{2}"},
	} {
		a := mustOpen(t, c.path, c.name)
		if a.Variable != c.chosen || !slices.Equal(a.Dims, []int{2, 3, 4}) {
			t.Errorf("%v: opened %+v", c, a)
		}
		formattest.Equal(t, formattest.Values(t, a), want)
	}
	if a := mustOpen(t, links, ""); a.NoData == nil || *a.NoData != 23 || !slices.Equal(a.Spectral.Values, []float64{400, 500, 600, 700}) {
		t.Errorf("opened %+v", a)
	}
	formattest.Equal(t, formattest.Values(t, mustOpen(t, matFile, "mask")), []float64{1, 0, 0, 1, 1, 0})
}

func TestRefuses(t *testing.T) {
	needLibrary(t)
	for path, causes := range map[string]map[string]string{
		links: {"dangling": "leads nowhere", "loop": "leads nowhere", "outside": "another file", "outside/mask": "another file", "through": "another file", "a/b": "no array"},
		refused: {
			"blosc": "Blosc (filter 32001)", "text": "holds text", "complex": "holds complex", "null": "holds nothing",
			"unwritten": "never written", "hollow": "only 1 of", "external": "other files", "virtual": "other files",
		},
		matFile: {"s.c{1}": "holds text", "none": "holds nothing", "when": "holds an object", "thin": "holds a sparse"},
	} {
		for name, cause := range causes {
			if _, err := Open(t.Context(), path, cube.Options{Variable: name}); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%s: error %v, want %q", name, err, cause)
			}
		}
	}
}

func TestReportsDamage(t *testing.T) {
	needLibrary(t)
	for _, marker := range []string{"OHDR", "FADB", "\x78\x5e"} { // an object, the chunks' index, and a chunk
		content := contentOf(t, links)
		content[bytes.Index(content, []byte(marker))+8] ^= 1
		a, err := Open(t.Context(), formattest.Save(t, content), cube.Options{})
		if err == nil {
			_, err = formattest.Read(t, a)
			a.Close()
		}
		if err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("after %q: error %v", marker, err)
		}
	}
}

func TestCutOffFilesNeedNoLibrary(t *testing.T) {
	for _, path := range []string{links, matFile} {
		whole := contentOf(t, path)
		if err := checkSuperblock(bytes.NewReader(whole), int64(len(whole))); err != nil || !Recognize("", whole[:100]) {
			t.Errorf("%s: error %v", path, err)
		}
		for n := range whole {
			if err := checkSuperblock(bytes.NewReader(whole[:n]), int64(n)); err == nil || !strings.Contains(err.Error(), "cut off") {
				t.Fatalf("the first %d bytes of %s: error %v", n, path, err)
			}
		}
	}
	if Recognize("testdata/forms.py", contentOf(t, "testdata/forms.py")) {
		t.Error("text is taken for HDF5")
	}
}

func TestSaysWhatToInstall(t *testing.T) {
	absent := filepath.Join(t.TempDir(), "libhdf5")
	for named, want := range map[string]string{"": "apt install", absent: "that SMMGPU_HDF5 names"} {
		if _, err := find(named, []string{absent}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestSlabsFollowChunks(t *testing.T) {
	dims := []int{1000, 1000, 200}
	for _, c := range []struct{ chunk, want []int }{
		{nil, []int{2, 1000, 200}},
		{[]int{1000, 1000, 1}, []int{1000, 1000, 1}},
		{[]int{1, 1, 200}, []int{1, 256, 200}},
		{[]int{32, 32, 30}, []int{32, 64, 200}},
		{[]int{2000, 8, 300}, []int{1000, 8, 200}},
	} {
		if got := slabShape(dims, c.chunk); !slices.Equal(got, c.want) {
			t.Errorf("chunks of %v: slabs of %v, want %v", c.chunk, got, c.want)
		}
	}
}

// FuzzOpen checks that an array is refused, or is covered exactly once. libhdf5 may crash, but our own code in the child may not panic.
func FuzzOpen(f *testing.F) {
	needLibrary(f)
	f.Add(contentOf(f, links), "")
	f.Add(contentOf(f, refused), "hollow")
	f.Add(contentOf(f, matFile), "")
	f.Fuzz(func(t *testing.T, content []byte, name string) {
		if a, err := Open(t.Context(), formattest.Save(t, content), cube.Options{Variable: name}); err == nil {
			formattest.Exercise(t, a)
		} else if strings.Contains(err.Error(), `crashed with "panic`) {
			t.Fatal(err)
		}
	})
}
