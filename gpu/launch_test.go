//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
)

func TestLaunchConstantsMatchTheKernels(t *testing.T) {
	got := map[string]int{
		"WarpSize": warpSize, "TileComponents": tileComponents, "ProjectRows": projectRows, "CombineBands": combineBands,
		"BlockRows": blockRows, "PowerBands": powerBands, "SegmentRows": segmentRows, "GroupRows": groupRows, "Neighbours": neighbours, "Colours": colours,
		"ScatterTile": scatterTile, "ScatterThreads": scatterThreads, "MixtureSums": mixtureSums, "FoldLanes": foldLanes,
	}
	want := map[string]int{}
	for _, match := range regexp.MustCompile(`constexpr int k(\w+) = (\w+);`).FindAllStringSubmatch(emulator.Source(t, "tiles.cuh"), -1) {
		want[match[1]], _ = strconv.Atoi(match[2])
	}
	if !maps.Equal(got, want) {
		t.Errorf("launch.go has %v, and tiles.cuh has %v", got, want)
	}
}

// The tests run the PTX, so they would not see a change in the sources alone.
func TestPTXIsCompiledFromTheseSources(t *testing.T) {
	for line := range strings.Lines(emulator.Source(t, "compiled.sha256")) {
		sum, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		if fmt.Sprintf("%x", sha256.Sum256([]byte(emulator.Source(t, name)))) != sum {
			t.Errorf("cuda/%s has changed: run 'make kernels'", name)
		}
	}
}

func TestKernelsFromANewerCompilerAreExplained(t *testing.T) {
	needs := requirementsOf([]byte(".version 9.0\n.target sm_75\n"))
	for _, c := range []struct{ capability, driver int }{{70, 13000}, {80, 12080}} {
		if err := needs.explain(io.EOF, c.capability, c.driver); !strings.Contains(err.Error(), "git checkout gpu/image") {
			t.Errorf("%+v: %v", c, err)
		}
	}
	if err := needs.explain(io.EOF, 75, 13000); !errors.Is(err, io.EOF) {
		t.Errorf("another cause became %v", err)
	}
}
