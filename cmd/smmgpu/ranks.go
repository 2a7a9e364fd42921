package main

import (
	"fmt"
	"os"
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
	// stderr is the process's own, where os.Stderr is silenced on all ranks but 0.
	stderr *os.File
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

// warnOfRank gives a warning that only this rank knows of. The others may be busy, so it does not go through rank 0.
func (in *invocation) warnOfRank(text string) {
	if in.rank.team == nil {
		in.log.WarnOfRun(human.Line(text))
		return
	}
	_, _ = fmt.Fprintf(in.rank.stderr, "warning: rank %d: %s\n", in.rank.team.Rank(), human.Line(text))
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
