package pipeline

import (
	"context"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
)

// A Host is what the command knows about its process, and the public options leave out. Its zero value suits a library.
type Host struct {
	// Team is the MPI ranks, or nil. RanksOnNode of them share this machine's memory.
	Team        *team.Team
	RanksOnNode int
	// Command is the command line that a result records.
	Command string
	// Abort, if set, ends the work that goes on after an interruption: the labels and the checkpoint.
	Abort context.Context
	// OnGrow is that of memory.Settings. The command tunes the garbage collector with it.
	OnGrow func(held, heapLimit int)
}

type hostKey struct{}

// WithHost returns a context for Open that carries h.
func WithHost(ctx context.Context, h Host) context.Context {
	return context.WithValue(ctx, hostKey{}, h)
}
