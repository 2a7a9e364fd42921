package atomicfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// folderAt takes a folder for a result if it holds a "mark". Its list also names what must never be removed.
func folderAt(path string, force bool) Folder {
	return Folder{Path: path, Force: force, Owned: func(dir string) []string {
		if _, err := os.Stat(filepath.Join(dir, "mark")); err != nil {
			return nil
		}
		return []string{"mark", "data", "stale", "mark", "sub", "../outside", "deep/er/stale"}
	}}
}

func fill(stage *Stage) error {
	if err := stage.Create("data", writeNew); err != nil {
		return err
	}
	return stage.Create("mark", writeNew)
}

func TestFolder(t *testing.T) {
	fresh, earlier := tree{"out/data": "new", "out/mark": "new"}, tree{"out/data": "old", "out/mark": "old", "out/stale": "old"}
	for name, c := range map[string]struct {
		path          string
		force         bool
		before, after tree
		refusal       string
	}{
		"new":                       {path: "out", after: fresh},
		"nested":                    {path: "a/b/", after: tree{"a/b/data": "new", "a/b/mark": "new"}},
		"empty":                     {path: "out", before: tree{"out": "/"}, after: fresh},
		"working folder":            {path: ".", after: tree{"data": "new", "mark": "new"}},
		"replaced":                  {path: "out", force: true, before: earlier, after: fresh},
		"replaced, with subfolders": {path: "out", force: true, before: tree{"out/mark": "old", "out/deep/er/stale": "old"}, after: fresh},
		"beside a file in a subfolder": {
			path: "out", force: true,
			before: tree{"out/mark": "old", "out/deep/er/stale": "old", "out/deep/notes": "mine"},
			after:  tree{"out/mark": "new", "out/data": "new", "out/deep/notes": "mine"},
		},
		"beside other files": {
			path: "out", force: true,
			before: tree{"out/mark": "old", "out/stale": "old", "out/notes": "mine", "out/sub/file": "mine", "outside": "mine"},
			after:  tree{"out/mark": "new", "out/data": "new", "out/notes": "mine", "out/sub/file": "mine", "outside": "mine"},
		},
		"earlier result":  {path: "out", before: earlier, refusal: "holds an earlier result"},
		"other files":     {path: "out", before: tree{"out/notes": "mine"}, refusal: "is not empty"},
		"one of our name": {path: "out", force: true, before: tree{"out/DATA": "mine"}, refusal: "holds a DATA that is not part"},
		"a file":          {path: "out", force: true, before: tree{"out": "mine"}, refusal: "is not a folder"},
	} {
		t.Run(name, func(t *testing.T) {
			c.before.enter(t)
			folder := folderAt(c.path, c.force)
			expectError(t, folder.Check([]string{"data", "mark"}), c.refusal)
			c.before.expect(t)
			if c.refusal == "" {
				check(t, folder.Write(fill))
				c.after.expect(t)
			}
		})
	}
}

func TestFailedWriteChangesNothing(t *testing.T) {
	for _, before := range []tree{{}, {"out": "/"}, {"out/mark": "old", "out/data": "old"}} {
		before.enter(t)
		err := folderAt("out", true).Write(func(stage *Stage) error {
			check(t, stage.Create("data", writeNew))
			return stage.Create("mark", fillDisk)
		})
		expectError(t, err, "free some space")
		before.expect(t)
	}
}

func TestResultThatArrivesMeanwhileIsKept(t *testing.T) {
	tree{"out/mark": "theirs"}.enter(t)
	err := folderAt("out", false).Write(fill)
	expectError(t, err, "holds an earlier result")
	_, kept, _ := strings.Cut(strings.TrimSuffix(err.Error(), ")"), "the new result is kept in ")
	kept = filepath.Base(kept)
	tree{"out/mark": "theirs", kept + "/data": "new", kept + "/mark": "new"}.expect(t)
}

func TestFailedReplacementIsUndone(t *testing.T) {
	before := tree{"out/mark": "old", "out/data": "old", "work/new/data": "new", "work/retired": "/"}
	before.enter(t)
	r := replacement{work: &workspace{dir: "work"}, Old: []string{"mark", "data"}, New: []string{"data", "absent"}}
	if r.replaceEntries("out") == nil {
		t.Error("an absent file was moved")
	}
	before.expect(t)
}
