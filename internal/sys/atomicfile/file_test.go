package atomicfile

import (
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// A tree maps the paths of files to their texts. A link or an empty folder has the text "/".
type tree map[string]string

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// enter makes the tree in a new working folder.
func (files tree) enter(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, text := range files {
		if text == "/" {
			check(t, os.MkdirAll(path, 0o777))
			continue
		}
		check(t, os.MkdirAll(filepath.Dir(path), 0o777))
		check(t, os.WriteFile(path, []byte(text), 0o666))
	}
}

// expect checks that the working folder holds the tree, and nothing else.
func (files tree) expect(t *testing.T) {
	t.Helper()
	got := tree{}
	check(t, filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		delete(got, filepath.ToSlash(filepath.Dir(path)))
		text := []byte("/")
		if entry.Type().IsRegular() {
			text, err = os.ReadFile(path)
		}
		got[filepath.ToSlash(path)] = string(text)
		return err
	}))
	if !maps.Equal(got, files) {
		t.Errorf("the folder holds %v, want %v", got, files)
	}
}

// expectError wants no error if want is empty.
func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func fillDisk(io.Writer) error {
	return &fs.PathError{Op: "write", Path: partialPrefix, Err: syscall.ENOSPC}
}

func TestCheckFile(t *testing.T) {
	before := tree{"a": "old", "dir": "/"}
	before.enter(t)
	expectError(t, CheckFile("b", false), "")
	expectError(t, CheckFile("deep/er/b", false), "")
	expectError(t, CheckFile("a", true), "")
	expectError(t, CheckFile("a", false), "replace it with --force")
	expectError(t, CheckFile("dir", true), "not a plain file")
	expectError(t, CheckFile("a/b", true), "cannot write a/b")
	before.expect(t)
}

func TestFilesAppearTogetherOrNotAtAll(t *testing.T) {
	tree{"a": "old"}.enter(t)
	expectError(t, Files(File{"a", writeNew}, File{"b", fillDisk}), "cannot write b: "+syscall.ENOSPC.Error()+": free some space")
	tree{"a": "old"}.expect(t)
	check(t, Files(File{"a", writeNew}, File{"deep/b", writeNew}))
	tree{"a": "new", "deep/b": "new"}.expect(t)
}
