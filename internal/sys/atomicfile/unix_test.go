//go:build unix

package atomicfile

import (
	"os"
	"testing"
)

func TestLinksAndPermissionsStay(t *testing.T) {
	tree{"disk/out/mark": "old", "disk/a": "old"}.enter(t)
	check(t, os.Symlink("disk/out", "out"))
	check(t, os.Symlink("disk/a", "a"))
	check(t, os.Chmod("disk/out", 0o750))
	check(t, folderAt("out", true).Write(fill))
	check(t, Files(File{"a", writeNew}))

	tree{"out": "/", "a": "/", "disk/out/mark": "new", "disk/out/data": "new", "disk/a": "new"}.expect(t)
	info, err := os.Stat("out")
	check(t, err)
	if info.Mode().Perm() != 0o750 {
		t.Errorf("the folder's mode is %v", info.Mode())
	}
}
