//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"maps"
	"regexp"
	"strconv"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
)

func TestLaunchConstantsMatchTheKernels(t *testing.T) {
	got := map[string]int{
		"WarpSize": warpSize, "TileComponents": tileComponents, "ProjectRows": projectRows, "CombineBands": combineBands,
		"SoftmaxRows": softmaxRows, "CompactThreads": compactThreads, "SegmentRows": segmentRows,
		"ScatterTile": scatterTile, "ScatterSide": scatterSide, "MixtureSums": mixtureSums, "FoldLanes": foldLanes,
	}
	want := map[string]int{}
	for _, match := range regexp.MustCompile(`constexpr int k(\w+) = (\w+);`).FindAllStringSubmatch(emulator.Source(t, "tiles.cuh"), -1) {
		want[match[1]], _ = strconv.Atoi(match[2])
	}
	if !maps.Equal(got, want) {
		t.Errorf("launch.go has %v, and tiles.cuh has %v", got, want)
	}
}
