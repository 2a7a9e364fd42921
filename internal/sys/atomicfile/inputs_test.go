package atomicfile

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestNothingIsWrittenInsideAnInputFolder(t *testing.T) {
	store := t.TempDir()
	for _, err := range []error{
		CheckFile(filepath.Join(store, "c", "0.npy"), true, store),
		Folder{Path: store, Force: true, Inputs: []string{store}}.Check(nil),
	} {
		if err == nil || !strings.Contains(err.Error(), "would change the input") {
			t.Errorf("error %v", err)
		}
	}
	if err := CheckFile(store+".npy", false, store); err != nil {
		t.Error(err)
	}
}
