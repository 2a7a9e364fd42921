package hdf5

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/sys/subprocess"
)

// These children answer as the real one does, but for one fault.
func init() {
	f := new(file)
	subprocess.Serve("crash", func(r request) (any, error) {
		if r.Slab != nil {
			return nil, f.lib.do(func(s *session) { s.H5Literate(f.id, byName, ascending, nil, 8, 0) }) // calls address 8
		}
		return f.answer(r)
	})
	subprocess.Serve("loop", func(request) (any, error) {
		subprocess.Allow(time.Millisecond)
		select {}
	})
}

func TestSurvivesTheLibrary(t *testing.T) {
	needLibrary(t)
	for role, want := range map[string]string{"crash": "libhdf5 crashed", "loop": "libhdf5 made no progress"} {
		a, err := openWith(t.Context(), role, matFile, cube.Options{})
		if err == nil {
			_, err = formattest.Read(t, a)
			a.Close()
		}
		if err == nil || !strings.Contains(err.Error(), "damaged") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: error %v", role, err)
		}
	}
}

func TestReadRepeatsUntilCancelled(t *testing.T) {
	needLibrary(t)
	a, enough := mustOpen(t, matFile, ""), errors.New("enough")
	want := formattest.Values(t, a)
	if err := a.Read(t.Context(), func(cube.Box) error { return enough }); !errors.Is(err, enough) {
		t.Errorf("error %v", err)
	}
	formattest.Equal(t, formattest.Values(t, a), want)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := a.Read(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
