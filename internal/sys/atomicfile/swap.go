package atomicfile

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxMirrored limits the foreign entries to hard-link, since the folder may be someone's whole project.
const maxMirrored = 10000

// swapAtomically makes the new result appear in one rename. It builds a mirror of hard links to the new
// and the foreign files, swaps it with the folder, replaces the files in the hidden original, and swaps back.
// done is false if the system cannot swap, or if the folder holds the working directory, which a shell would follow.
func (r *replacement) swapAtomically(foreign []string) (done bool, err error) {
	const separator = string(filepath.Separator)
	dir, mirror, retired := r.dir(), r.work.path(mirrorEntry), r.work.path(retiredEntry)
	if r.Folder == "." || strings.HasPrefix(resolved(".")+separator, dir+separator) {
		return false, nil
	}
	defer r.clearMirror()
	canExchange := cmp.Or(os.Mkdir(mirror, 0o700), os.Mkdir(retired, 0o700), exchange(mirror, retired)) == nil
	if !canExchange || r.fillMirror(foreign) != nil || exchange(mirror, dir) != nil {
		return false, nil
	}
	err = r.replaceEntries(mirror)
	if exchange(mirror, dir) == nil {
		return true, err
	}
	return true, nil // the mirror stays in place, and it holds the new result
}

func (r *replacement) fillMirror(foreign []string) error {
	m := linkTree{to: r.work.path(mirrorEntry), remaining: maxMirrored + len(r.New)}
	if err := m.add(r.work.path(newEntry), r.New); err != nil {
		return err
	}
	if err := m.add(r.dir(), foreign); err != nil {
		return err
	}
	info, err := os.Stat(r.dir())
	if err != nil {
		return err
	}
	return os.Chmod(m.to, info.Mode())
}

// A linkTree builds a tree of hard links.
type linkTree struct {
	to        string
	remaining int
}

func (m *linkTree) add(from string, names []string) error {
	for _, name := range names {
		if m.remaining--; m.remaining < 0 {
			return errors.New("too many entries")
		}
		source, target := filepath.Join(from, name), filepath.Join(m.to, name)
		info, err := os.Lstat(source)
		if err = cmp.Or(err, os.MkdirAll(filepath.Dir(target), 0o777)); err != nil {
			return err
		}
		if info.IsDir() {
			inside, listErr := namesIn(from, name)
			err = cmp.Or(listErr, os.Mkdir(target, 0o700), m.add(from, inside), os.Chmod(target, info.Mode()))
		} else {
			err = link(source, target)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// namesIn lists the entries of a subfolder of root, as paths relative to root.
func namesIn(root, sub string) (names []string, err error) {
	entries, err := os.ReadDir(filepath.Join(root, sub))
	for _, entry := range entries {
		names = append(names, filepath.Join(sub, entry.Name()))
	}
	return names, err
}

// clearMirror empties whichever of the folder and its mirror is in the workspace. It deletes only a result's files and
// duplicate links. Other files move to the visible folder or, if their names clash there, to a kept folder beside it.
func (r *replacement) clearMirror() {
	hidden := r.work.path(mirrorEntry)
	ours := slices.Concat(r.Old, r.New)
	for _, name := range ours {
		_ = os.Remove(filepath.Join(hidden, name))
	}
	prune(hidden, ours)
	if merge(hidden, r.dir()); exists(hidden) {
		_, _ = r.work.keep(mirrorEntry) // if this fails, discard leaves it alone
	}
}

func merge(from, to string) {
	source, err := os.Lstat(from)
	if err != nil {
		return
	}
	switch target, err := os.Lstat(to); {
	case errors.Is(err, fs.ErrNotExist):
		_ = os.Rename(from, to)
	case err != nil:
	case source.IsDir() && target.IsDir():
		_ = os.Chmod(from, source.Mode()|0o700)
		entries, _ := os.ReadDir(from)
		for _, entry := range entries {
			merge(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name()))
		}
		_ = os.Remove(from) // it fails unless it is empty
	case os.SameFile(source, target):
		_ = os.Remove(from)
	}
}
