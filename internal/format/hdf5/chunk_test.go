package hdf5

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

func TestRefusesDamagedChunks(t *testing.T) {
	needLibrary(t)
	folder := t.TempDir()
	testenv.Python(t, "testdata/chunks.py", folder)
	refuses := func(file, name, cause string) {
		a, err := Open(t.Context(), filepath.Join(folder, file), cube.Options{Variable: name})
		if err == nil {
			_, err = formattest.Read(t, a)
			a.Close()
		}
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: error %v, want %q", name, err, cause)
		}
	}
	for cause, names := range map[string]string{
		"fewer bytes": "short/gzip short/shuffle short/fletcher32 short/all short/szip short/skipped " +
			"short/scaleoffset short/nbit short/converted scan/cube",
		"more bytes":                           "long/gzip long/shuffle long/fletcher32 long/all long/szip long/bomb",
		"chunks need 1024 bytes, and have 512": "unfiltered",
		"fails its checksum":                   "checksum",
		"cannot be inflated":                   "cut",
	} {
		for name := range strings.FieldsSeq(names) {
			refuses("chunks.h5", name, cause)
		}
	}
	refuses("chunks.mat", "", "fewer bytes")
}
