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

// mostMirrored bounds the foreign entries of a stand-in: the folder may be someone's whole project.
const mostMirrored = 10000

// replaceUnseen shows no moment between the two results. A stand-in, made of hard links to the new
// files and the foreign ones, changes places with the folder while its files are replaced.
// It is not done where the system cannot, nor to the working folder, which a shell would follow.
func (r *replacement) replaceUnseen(foreign []string) (done bool, err error) {
	const separator = string(filepath.Separator)
	dir, standIn, retired := r.dir(), r.work.path(standInEntry), r.work.path(retiredEntry)
	if r.Folder == "." || strings.HasPrefix(resolved(".")+separator, dir+separator) {
		return false, nil
	}
	defer r.clearStandIn()
	canExchange := cmp.Or(os.Mkdir(standIn, 0o700), os.Mkdir(retired, 0o700), exchange(standIn, retired)) == nil
	if !canExchange || r.fillStandIn(foreign) != nil || exchange(standIn, dir) != nil {
		return false, nil
	}
	err = r.replaceEntries(standIn)
	if exchange(standIn, dir) == nil {
		return true, err
	}
	return true, nil // the stand-in stays, and it is the new result
}

func (r *replacement) fillStandIn(foreign []string) error {
	m := mirror{to: r.work.path(standInEntry), room: mostMirrored + len(r.New)}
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

// A mirror is a tree of hard links.
type mirror struct {
	to   string
	room int
}

func (m *mirror) add(from string, names []string) error {
	for _, name := range names {
		if m.room--; m.room < 0 {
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

// namesIn lists the entries of a subfolder of root, from root.
func namesIn(root, sub string) (names []string, err error) {
	entries, err := os.ReadDir(filepath.Join(root, sub))
	for _, entry := range entries {
		names = append(names, filepath.Join(sub, entry.Name()))
	}
	return names, err
}

// clearStandIn empties whichever of the folder and its stand-in is in the workspace. Only a result's files, and
// second links, are removed. What the visible one lacks moves there, and what clashes with it is kept beside it.
func (r *replacement) clearStandIn() {
	hidden := r.work.path(standInEntry)
	ours := slices.Concat(r.Old, r.New)
	for _, name := range ours {
		_ = os.Remove(filepath.Join(hidden, name))
	}
	prune(hidden, ours)
	if merge(hidden, r.dir()); exists(hidden) {
		_, _ = r.work.keep(standInEntry) // failing that, discard spares it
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
