package atomicfile

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Locks may not work across hosts, so another host's workspace counts as abandoned only once it is idle:
// for shortIdle in a step that takes milliseconds, and otherwise for longIdle, which exceeds any write.
const shortIdle, longIdle = time.Minute, 7 * 24 * time.Hour

// sweep finishes or removes what killed runs of this user left in dir.
func sweep(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), partialPrefix) {
			continue
		}
		if info, err := entry.Info(); err != nil || !isMine(info) {
			continue
		}
		if w := lockAbandoned(filepath.Join(dir, entry.Name())); w != nil {
			w.recover()
		}
	}
}

// lockAbandoned returns the workspace, locked, if its writer is dead.
func lockAbandoned(dir string) *workspace {
	w := &workspace{dir: dir}
	var err error
	if w.lock, err = os.OpenFile(w.path(lockEntry), os.O_RDWR, 0); err != nil {
		if idleFor(dir, shortIdle) {
			_ = os.Remove(dir) // it fails unless it is empty
		}
		return nil
	}
	writer, _ := io.ReadAll(w.lock)
	abandoned := string(writer) == host() || idleFor(w.path(planEntry), shortIdle) || idleFor(dir, longIdle)
	if abandoned && tryLock(w.lock) {
		return w
	}
	_ = w.lock.Close()
	return nil
}

func idleFor(path string, span time.Duration) bool {
	info, err := os.Lstat(path)
	return err == nil && time.Since(info.ModTime()) > span
}

// recover completes a dead writer's replacement, if it had begun one, and discards the workspace.
func (w *workspace) recover() {
	r, planned := w.readPlan()
	switch {
	case r == nil:
	case exists(w.path(mirrorEntry)):
		r.clearMirror()
	case r.finish(planned) != nil:
		_ = w.lock.Close() // a later run tries again
		return
	}
	w.discard()
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
