package memory

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestGroupLimit(t *testing.T) {
	root := t.TempDir()
	for name, text := range map[string]string{"job/step/memory.max": "max\n", "job/memory.max": "7000\n", "memory/old/memory.limit_in_bytes": "900\n"} {
		path := filepath.Join(root, name)
		if os.MkdirAll(filepath.Dir(path), 0o777) != nil || os.WriteFile(path, []byte(text), 0o666) != nil {
			t.Fatal("cannot write", path)
		}
	}
	for groups, want := range map[string]float64{"0::/job/step\n": 7000, "4:memory:/old\n": 900, "": unlimited} {
		if got := groupLimit(root, groups); got != want {
			t.Errorf("%q has the limit %g, want %g", groups, got, want)
		}
	}
}

func TestScratchKeepsItsValuesAndLeavesNoFile(t *testing.T) {
	scratch := t.TempDir()
	b := NewBudget(Settings{Bytes: 1 << 20, Scratch: scratch})
	defer b.Close()
	values, err := Matrix[float64](b, 1000, 1000)
	if left, _ := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Fatalf("error %v, and files %v", err, left)
	}
	defer Release(b, values)
	for i := range values {
		values[i] += float64(i)
	}
	for _, block := range b.mappings {
		dropPages(block)
	}
	for i, value := range values {
		if value != float64(i) {
			t.Fatalf("value %d is %g", i, value)
		}
	}
	if _, err := Matrix[float64](b, 1<<21, 1<<21); err == nil || !strings.Contains(err.Error(), "are free): name another folder with --scratch") {
		t.Errorf("32 TiB: error %v", err)
	}
}
