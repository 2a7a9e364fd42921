package result

import "testing"

func TestStem(t *testing.T) {
	for _, path := range []string{"a/cube.npy", "cube", "cube.zarr", "cube.zarr/", "a/cube.zarr/zarr.json", "cube.zarr/.zarray"} {
		if stem := Stem(path); stem != "cube" {
			t.Errorf("the stem of %s is %q", path, stem)
		}
	}
}
