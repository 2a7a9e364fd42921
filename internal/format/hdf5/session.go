package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/smmgpu/smmgpu/internal/sys/subprocess"
)

// calls serialises all use of the library, which is seldom built for threads. It also guards current.
var calls sync.Mutex

// current is the session that the library's callbacks report to.
var current *session

// A session is a run of calls. It keeps the first error; later calls then fail harmlessly on the bad ids that they are given.
type session struct {
	*library
	err     error
	held    []id
	cause   string   // from the error stack
	links   []link   // of the group being listed
	names   []string // of the attributes being listed
	outside bool     // whether a path led to another file
}

// do runs work alone, and on one thread, for the error stack can belong to the thread.
func (l *library) do(work func(*session)) error {
	calls.Lock()
	defer calls.Unlock()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	subprocess.Allow(patience)
	current = &session{library: l}
	l.H5Eset_auto2(defaults, 0, 0)
	defer current.release()
	work(current)
	return current.err
}

func (s *session) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// check passes on the result of a call. If that failed, it takes the cause, which the next call would erase.
func check[T ~int32 | ~int64](s *session, result T) T {
	if result < 0 && s.err == nil {
		s.cause = ""
		s.H5Ewalk2(defaults, upward, onError(), 0)
		s.fail(explain(s.cause))
	}
	return result
}

func explain(cause string) error {
	if strings.Contains(cause, "unable to lock") || strings.Contains(cause, "already open for write") {
		return errors.New("it is locked, or was left open by its writer: close the program that writes it, or set HDF5_USE_FILE_LOCKING=FALSE, or run h5clear -s on it")
	}
	return damaged(fmt.Sprintf("libhdf5 says %.120q", cmp.Or(cause, "error")))
}

func damaged(how string) error {
	return fmt.Errorf("the HDF5 file is damaged, or too new for this library (%s): copy or save it again, or update libhdf5", how)
}

// hold checks a new id, and keeps it until the session ends.
func (s *session) hold(object id) id {
	if check(s, object) >= 0 {
		s.held = append(s.held, object)
	}
	return object
}

func (s *session) release() {
	for _, object := range slices.Backward(s.held) {
		s.H5Idec_ref(object)
	}
}

// Callbacks are never freed, so each is made once. They return 0 to go on, and stop to fail.
const stop = ^uintptr(0)

var onError = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(_ uintptr, e *errorInfo, _ uintptr) uintptr {
		current.cause = cmp.Or(current.cause, goString(e.description))
		return 0
	})
})

// goString copies a C string.
func goString(text *byte) string {
	length := 0
	for text != nil && *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return string(unsafe.Slice(text, length))
}
