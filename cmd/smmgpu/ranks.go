package main

import (
	"fmt"
	"strings"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// A rankInfo is a process's place among the ranks that run a command.
type rankInfo struct {
	team *team.Team // nil for a process on its own
	// local is this rank's index among the onNode ranks of its machine.
	local, onNode int
}

var singleProcess = rankInfo{onNode: 1}

// ownGPUs deals GPUs out to a node's ranks. If there are too few, ranks share them.
func (r rankInfo) ownGPUs(gpus []gpu.Device) (own []gpu.Device) {
	for i, g := range gpus {
		if i%r.onNode == r.local%len(gpus) {
			own = append(own, g)
		}
	}
	return own
}

// gatherWarnings has rank 0 give the warnings of all.
func (in *invocation) gatherWarnings(own []string) error {
	texts, err := in.rank.team.AllGatherText(strings.Join(own, "\n"))
	for rank, text := range texts {
		for warning := range strings.Lines(text) {
			if in.rank.team != nil {
				warning = fmt.Sprintf("rank %d: %s", rank, warning)
			}
			in.log.Warn(strings.TrimSpace(warning))
		}
	}
	return err
}

// gatherTexts returns what the ranks say, as in "A on ranks 0-2; B on rank 3".
func (in *invocation) gatherTexts(own string) (string, error) {
	texts, err := in.rank.team.AllGatherText(own)
	if err != nil || in.rank.team == nil {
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
