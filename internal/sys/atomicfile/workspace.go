package atomicfile

import (
	"crypto/rand"
	"os"
	"path/filepath"
)

const (
	// partialPrefix begins the name of a workspace.
	partialPrefix = ".smmgpu-partial-"
	// keptPrefix begins the name of something that could not be put in its place. No run removes it.
	keptPrefix = "smmgpu-kept-"
)

// The entries of a workspace.
const (
	lockEntry    = "lock"     // holds the name of the writer's host, and is locked while the writer lives
	newEntry     = "new"      // what is being written
	planEntry    = "plan"     // exists while a folder's files are being replaced
	retiredEntry = "retired"  // the files that are replaced
	mirrorEntry  = "stand-in" // see swapAtomically
)

func uniqueIn(dir, prefix string) string { return filepath.Join(dir, prefix+rand.Text()[:10]) }

// A workspace is a hidden folder in which one output is made.
type workspace struct {
	dir  string
	lock *os.File
}

func newWorkspace(parent string) (_ *workspace, err error) {
	w := &workspace{dir: uniqueIn(parent, partialPrefix)}
	if err := os.Mkdir(w.dir, 0o777); err != nil {
		return nil, err
	}
	if w.lock, err = os.Create(w.path(lockEntry)); err != nil {
		_ = os.Remove(w.dir)
		return nil, err
	}
	// If locking fails the host stays unwritten, so that no other run treats the workspace as abandoned.
	if tryLock(w.lock) {
		_, _ = w.lock.WriteString(host())
	}
	return w, nil
}

func host() string {
	name, _ := os.Hostname()
	return name + "\n"
}

func (w *workspace) path(entry string) string { return filepath.Join(w.dir, entry) }

// keep moves an entry out of the workspace, and returns where it is.
func (w *workspace) keep(entry string) (string, error) {
	kept := uniqueIn(filepath.Dir(w.dir), keptPrefix)
	if err := os.Rename(w.path(entry), kept); err != nil {
		return w.path(entry), err
	}
	return kept, nil
}

// rescue saves an output that could not be put in place, and returns its path.
// The workspace is kept if it still holds old files that could not be moved back.
func (w *workspace) rescue() string {
	kept, err := w.keep(newEntry)
	if _ = os.Remove(w.path(retiredEntry)); err != nil || exists(w.path(retiredEntry)) {
		w.disown()
	} else {
		w.discard()
	}
	return kept
}

// disown removes the lock file, so that no sweep removes the workspace's files.
func (w *workspace) disown() {
	_ = w.lock.Close()
	_ = os.Remove(w.path(lockEntry))
}

// discard removes the workspace, except for the contents of a mirror. It ignores errors, which only leave clutter.
func (w *workspace) discard() {
	for _, entry := range []string{planEntry, newEntry, retiredEntry} {
		_ = os.RemoveAll(w.path(entry))
	}
	w.disown()
	_ = os.Remove(w.dir)
}
