//go:build linux || darwin

package atomicfile

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

const writerVariable = "PUBLISH_TEST_WRITES"

// TestMain lets the test's own program be the writer that is killed.
func TestMain(m *testing.M) {
	if path := os.Getenv(writerVariable); path != "" {
		for n := 1; generationsAt(path).Write(generation(n)) == nil; n++ {
			fmt.Println(n)
		}
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// filesOf lists a generation's files. One of them differs from the last generation's.
func filesOf(n int) []string {
	return []string{"a", "b", "deep/c", fmt.Sprint("only", n%2, "/d"), "mark"}
}

func generation(n int) func(*Stage) error {
	return func(stage *Stage) error {
		for _, name := range filesOf(n) {
			w, err := stage.Open(name)
			if err != nil {
				return err
			}
			// With no wait for the disk, most kills fall in the replacement.
			if _, err := io.WriteString(w.file, strconv.Itoa(n)); err != nil {
				return err
			}
			if err := w.file.Close(); err != nil {
				return err
			}
		}
		return nil
	}
}

func generationIn(dir string) (int, error) {
	text, _ := os.ReadFile(filepath.Join(dir, "mark"))
	return strconv.Atoi(string(text))
}

func generationsAt(path string) Folder {
	return Folder{Path: path, Force: true, Owned: func(dir string) []string {
		if n, err := generationIn(dir); err == nil {
			return append([]string{"mark"}, filesOf(n)...)
		}
		return nil
	}}
}

// whole returns the foreign files, with those of the generation that out's marker names.
func whole(t *testing.T, foreign tree) tree {
	t.Helper()
	n, err := generationIn("out")
	check(t, err)
	files := tree{}
	for _, name := range filesOf(n) {
		files["out/"+name] = strconv.Itoa(n)
	}
	for name, text := range foreign {
		files[name] = text
	}
	return files
}

func killWriter(t *testing.T, dir, path string, delay time.Duration) {
	self, err := os.Executable()
	check(t, err)
	writer := exec.CommandContext(t.Context(), self)
	writer.Dir, writer.Env = dir, append(os.Environ(), writerVariable+"="+path)
	output, err := writer.StdoutPipe()
	check(t, err)
	check(t, writer.Start())
	_, err = output.Read(make([]byte, 1))
	check(t, err)
	time.Sleep(delay)
	check(t, writer.Process.Kill())
	expectError(t, writer.Wait(), "killed")
}

func TestKilledWriterLeavesAWholeResult(t *testing.T) {
	mine := tree{"out/notes": "mine", "out/deep/notes": "mine", "out/figures/a/b": "mine", "out/empty": "/"}
	for name, c := range map[string]struct {
		foreign   tree
		dir, path string
	}{
		"alone":              {tree{}, ".", "out"},
		"beside other files": {mine, ".", "out"},
		"working folder":     {mine, "out", "."},
	} {
		t.Run(name, func(t *testing.T) {
			c.foreign.enter(t)
			rng := rand.New(rand.NewPCG(1, 2))
			for range 25 {
				killWriter(t, c.dir, c.path, time.Duration(rng.IntN(8000))*time.Microsecond)
				if c.path != "." || exists("out/mark") {
					for name, want := range whole(t, c.foreign) {
						if got, err := os.ReadFile(name); want != "/" && string(got) != want {
							t.Fatalf("%s holds %q (%v), want %q", name, got, err, want)
						}
					}
				}
				backdate(t, partialPrefix+"*", "out/"+partialPrefix+"*") // a workspace with no lock yet goes only by its age
				check(t, generationsAt("out").Check(filesOf(0)))
				whole(t, c.foreign).expect(t)
			}
		})
	}
}

func backdate(t *testing.T, patterns ...string) {
	then := time.Now().Add(-2 * longIdle)
	for _, pattern := range patterns {
		paths, err := filepath.Glob(pattern)
		check(t, err)
		for _, path := range paths {
			check(t, os.Chtimes(path, then, then))
		}
	}
}

func TestSweepKeepsWorkspacesThatMayBeInUse(t *testing.T) {
	spared := tree{
		partialPrefix + "far/lock": "another host\n", partialPrefix + "far/new": "theirs",
		partialPrefix + "disowned/new": "kept", keptPrefix + "result/mark": "kept",
	}
	spared.enter(t)
	dead, err := newWorkspace(".")
	check(t, err)
	check(t, create(dead.path(newEntry), writeNew))
	check(t, dead.lock.Close())

	check(t, Files(File{"live", func(w io.Writer) error {
		check(t, CheckFile("other", false))
		return writeNew(w)
	}}))
	spared["live"] = "new"
	spared.expect(t)

	backdate(t, partialPrefix+"*")
	sweep(".")
	tree{"live": "new", partialPrefix + "disowned/new": "kept", keptPrefix + "result/mark": "kept"}.expect(t)
}

func TestRecoveryLosesNoForeignFile(t *testing.T) {
	const work, hidden = partialPrefix + "dead/", partialPrefix + "dead/stand-in/"
	tree{
		work + "lock": host(), work + "plan": `{"Folder": "out", "Old": ["mark"], "New": ["mark"]}`,
		hidden + "mark": "old", hidden + "sub/late": "mine", hidden + "notes": "first",
		"out/mark": "new", "out/notes": "second",
	}.enter(t)
	sweep(".")
	kept, err := filepath.Glob(keptPrefix + "*")
	if err != nil || len(kept) != 1 {
		t.Fatalf("what is kept is %v (%v)", kept, err)
	}
	tree{"out/mark": "new", "out/notes": "second", "out/sub/late": "mine", kept[0] + "/notes": "first"}.expect(t)
}

func TestRecoveryAfterTheLastMoveRemovesEmptiedFolders(t *testing.T) {
	const work = "out/" + partialPrefix + "dead/"
	tree{
		work + "lock": host(), work + "plan": `{"Folder": ".", "Old": ["mark", "sub/old"], "New": ["mark"]}`,
		"out/mark": "new", "out/sub": "/",
	}.enter(t)
	sweep("out")
	tree{"out/mark": "new"}.expect(t)
}

func TestForeignEntriesAndTheFolderKeepTheirInodes(t *testing.T) {
	tree{"out/mark": "old", "out/sub/notes": "mine"}.enter(t)
	check(t, os.Symlink("nowhere", "out/link"))
	before := map[string]os.FileInfo{}
	for _, name := range []string{"out", "out/sub", "out/sub/notes", "out/link"} {
		before[name], _ = os.Lstat(name)
	}
	check(t, folderAt("out", true).Write(fill))
	tree{"out/mark": "new", "out/data": "new", "out/sub/notes": "mine", "out/link": "/"}.expect(t)
	for name, was := range before {
		if is, _ := os.Lstat(name); !os.SameFile(is, was) {
			t.Errorf("%s is another file", name)
		}
	}
}
