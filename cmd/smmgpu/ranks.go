package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cluster"
	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// A seat is a process's place among the ranks that run a command.
type seat struct {
	team *team.Team // nil for a process on its own
	// The node has so many ranks, and this one has this place among them.
	place, neighbours int
}

var (
	alone = seat{neighbours: 1}
	here  = alone // this process's seat
)

// ownGPUs deals GPUs out to a node's ranks. If there are too few, ranks share them.
func (s seat) ownGPUs(gpus []gpu.Device) (own []gpu.Device) {
	for i, g := range gpus {
		if i%s.neighbours == s.place%len(gpus) {
			own = append(own, g)
		}
	}
	return own
}

// follow is a fit on any rank but 0: it prepares its own rows, and makes the passes over them that rank 0 asks for.
func (f *fitFlags) follow(in *invocation, data study) error {
	if err := f.device.choose(in); err != nil {
		return err
	}
	rows, err := data.prepare(in, f.methods)
	if err != nil {
		return err
	}
	own, err := f.device.holdOwn(in, rows)
	if err != nil {
		return err
	}
	return cluster.Serve(in.work, here.team, own, len(rows.Bands.Kept))
}

// sharedBins has rank 0 alone go through the inputs for their peaks. It returns nil if they need none.
func (in *invocation) sharedBins(paths []string, options cube.Options) (*cube.Bins, error) {
	var own []float64
	if here.team.Leads() {
		bins, err := format.SharedBins(in.work, paths, options)
		if err != nil {
			return nil, err
		}
		if bins != nil {
			own = slices.Concat(bins.Centres, bins.Low, bins.High)
		}
	}
	all, err := team.AllReduce(here.team, own, team.Join)
	if n := len(all) / 3; err == nil && n > 0 {
		return &cube.Bins{Centres: all[:n:n], Low: all[n : 2*n : 2*n], High: all[2*n:]}, nil
	}
	return nil, err
}

// poolWarnings has rank 0 give the warnings of all.
func (in *invocation) poolWarnings(own []string) error {
	texts, err := here.team.Texts(strings.Join(own, "\n"))
	for rank, text := range texts {
		for warning := range strings.Lines(text) {
			if here.team != nil {
				warning = fmt.Sprintf("rank %d: %s", rank, warning)
			}
			in.warn(strings.TrimSpace(warning))
		}
	}
	return err
}

// poolTexts returns what the ranks say, as in "A on ranks 0-2; B on rank 3".
func poolTexts(own string) (string, error) {
	texts, err := here.team.Texts(own)
	if err != nil || here.team == nil {
		return own, err
	}
	ranks := map[string][]int{}
	for rank, text := range texts {
		ranks[text] = append(ranks[text], rank)
	}
	var parts []string
	for rank, text := range texts {
		if same := ranks[text]; len(same) == 1 {
			parts = append(parts, fmt.Sprintf("%s on rank %d", text, rank))
		} else if same[0] == rank {
			parts = append(parts, text+" on ranks "+human.Ranges(same))
		}
	}
	return strings.Join(parts, "; "), nil
}
