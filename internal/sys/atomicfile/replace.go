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

// A replacement puts a workspace's new files in an existing folder. It is
// written down first, so that a later run can finish it if this one is killed.
type replacement struct {
	work *workspace
	// Folder is a name beside the workspace, or "." for the folder that holds it.
	Folder string
	// Old begins with the marker, and New ends with it.
	Old, New []string
}

func (r *replacement) dir() string { return filepath.Join(filepath.Dir(r.work.dir), r.Folder) }

func (r *replacement) run(foreign []string) error {
	if err := create(r.work.path(planEntry), func(w io.Writer) error { return json.NewEncoder(w).Encode(r) }); err != nil {
		return err
	}
	if done, err := r.replaceUnseen(foreign); done {
		return err
	}
	return r.replaceEntries(r.dir())
}

// readPlan returns the replacement that was under way, if any, and when it began.
func (w *workspace) readPlan() (*replacement, time.Time) {
	r := &replacement{work: w}
	text, readErr := os.ReadFile(w.path(planEntry))
	info, statErr := os.Stat(w.path(planEntry))
	leaves := func(name string) bool { return !filepath.IsLocal(name) }
	if cmp.Or(readErr, statErr, json.Unmarshal(text, r)) != nil || len(r.New) == 0 || slices.ContainsFunc(slices.Concat(r.Old, r.New, []string{r.Folder}), leaves) {
		return nil, time.Time{}
	}
	return r, info.ModTime()
}

// replaceEntries moves one file at a time. The old marker leaves first
// and the new one arrives last, so a mixture never passes for a result.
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
				_ = os.Rename(done[1], done[0]) // what cannot go back stays where it is
			}
			prune(dir, r.New)
			prune(r.work.path(retiredEntry), r.Old)
			return err
		}
	}
	prune(dir, r.Old)
	return nil
}

// finish does what a killed replaceEntries left undone. It moves nothing
// in a folder that is whole or gone, and no file that is later than the plan.
func (r *replacement) finish(planned time.Time) error {
	dir := r.dir()
	defer prune(dir, r.Old)
	if !exists(dir) || exists(filepath.Join(dir, r.New[len(r.New)-1])) {
		return nil
	}
	left := replacement{work: r.work}
	arrived := func(name string) bool {
		return slices.Contains(r.New, name) && !exists(filepath.Join(r.work.path(newEntry), name))
	}
	for _, name := range r.Old {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && !arrived(name) && !info.ModTime().After(planned) {
			left.Old = append(left.Old, name)
		}
	}
	left.New = slices.DeleteFunc(slices.Clone(r.New), arrived)
	if slices.ContainsFunc(left.New, func(name string) bool { return exists(filepath.Join(dir, name)) && !slices.Contains(left.Old, name) }) {
		return os.ErrExist
	}
	return left.replaceEntries(dir)
}

// prune removes those subfolders of these files that are empty.
func prune(dir string, names []string) {
	for _, name := range names {
		for sub := path.Dir(name); sub != "."; sub = path.Dir(sub) {
			_ = os.Remove(filepath.Join(dir, sub)) // it fails for one that is not empty
		}
	}
}
