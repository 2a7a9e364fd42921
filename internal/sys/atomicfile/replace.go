package atomicfile

import (
	"cmp"
	"encoding/json"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"
)

// A replacement moves a workspace's new files into an existing folder. It is
// saved as a plan first, so that a later run can finish it if this one is killed.
type replacement struct {
	work *workspace
	// Folder is a name beside the workspace, or "." for the folder that holds it.
	Folder string
	// The marker, the file that marks a result as complete, is first in Old and last in New.
	Old, New []string
}

func (r *replacement) dir() string { return filepath.Join(filepath.Dir(r.work.dir), r.Folder) }

func (r *replacement) run(foreign []string) error {
	if err := create(r.work.path(planEntry), func(w io.Writer) error { return json.NewEncoder(w).Encode(r) }); err != nil {
		return err
	}
	if done, err := r.swapAtomically(foreign); done {
		return err
	}
	return r.replaceEntries(r.dir())
}

// readPlan returns the replacement that was under way, if any, and when it began.
func (w *workspace) readPlan() (*replacement, time.Time) {
	r := &replacement{work: w}
	text, readErr := os.ReadFile(w.path(planEntry))
	info, statErr := os.Stat(w.path(planEntry))
	escapes := func(name string) bool { return !filepath.IsLocal(name) }
	if cmp.Or(readErr, statErr, json.Unmarshal(text, r)) != nil || len(r.New) == 0 || slices.ContainsFunc(slices.Concat(r.Old, r.New, []string{r.Folder}), escapes) {
		return nil, time.Time{}
	}
	return r, info.ModTime()
}

// replaceEntries moves one file at a time. The old marker is moved out first and the
// new one is moved in last, so a mix of old and new files never looks complete.
func (r *replacement) replaceEntries(dir string) error {
	var moves [][2]string
	for _, name := range r.Old {
		moves = append(moves, [2]string{filepath.Join(dir, name), filepath.Join(r.work.path(retiredEntry), name)})
	}
	for _, name := range r.New {
		moves = append(moves, [2]string{filepath.Join(r.work.path(newEntry), name), filepath.Join(dir, name)})
	}
	for i, move := range moves {
		if err := cmp.Or(os.MkdirAll(filepath.Dir(move[1]), 0o777), os.Rename(move[0], move[1])); err != nil {
			for _, done := range slices.Backward(moves[:i]) {
				_ = os.Rename(done[1], done[0]) // best effort
			}
			prune(dir, r.New)
			prune(r.work.path(retiredEntry), r.Old)
			return err
		}
	}
	prune(dir, r.Old)
	return nil
}

// finish completes an interrupted replaceEntries. It does nothing if the folder
// is complete or gone, and never moves a file that is newer than the plan.
func (r *replacement) finish(planned time.Time) error {
	dir := r.dir()
	defer prune(dir, r.Old)
	if !exists(dir) || exists(filepath.Join(dir, r.New[len(r.New)-1])) {
		return nil
	}
	remaining := replacement{work: r.work}
	arrived := func(name string) bool {
		return slices.Contains(r.New, name) && !exists(filepath.Join(r.work.path(newEntry), name))
	}
	for _, name := range r.Old {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && !arrived(name) && !info.ModTime().After(planned) {
			remaining.Old = append(remaining.Old, name)
		}
	}
	remaining.New = slices.DeleteFunc(slices.Clone(r.New), arrived)
	if slices.ContainsFunc(remaining.New, func(name string) bool {
		return exists(filepath.Join(dir, name)) && !slices.Contains(remaining.Old, name)
	}) {
		return os.ErrExist
	}
	return remaining.replaceEntries(dir)
}

// prune removes those subfolders of these files that are empty.
func prune(dir string, names []string) {
	for _, name := range names {
		for sub := path.Dir(name); sub != "."; sub = path.Dir(sub) {
			_ = os.Remove(filepath.Join(dir, sub)) // it fails for one that is not empty
		}
	}
}
