// Package teamtest makes teams of goroutines, so that tests need no MPI.
package teamtest

import (
	"slices"
	"sync"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
)

// A link is unbuffered, so that code which needs Send to return before the Receive deadlocks in tests.
type link struct {
	rank, size int
	pipes      []chan []byte // size × size, by sender
}

func (l link) RankAndSize() (rank, size int) { return l.rank, l.size }
func (l link) Send(to int, message []byte)   { l.pipes[l.rank*l.size+to] <- slices.Clone(message) }
func (l link) Receive(from int) []byte       { return <-l.pipes[from*l.size+l.rank] }

// New returns each rank's view of one team.
func New(size int) []*team.Team {
	pipes, teams := make([]chan []byte, size*size), make([]*team.Team, size)
	for i := range pipes {
		pipes[i] = make(chan []byte)
	}
	for rank := range teams {
		teams[rank] = team.New(link{rank, size, pipes})
	}
	return teams
}

// Run does the work on every rank, each of which then leaves, and returns their errors.
func Run(size int, work func(*team.Team) error) []error {
	errs := make([]error, size)
	var group sync.WaitGroup
	for rank, t := range New(size) {
		group.Go(func() {
			errs[rank] = work(t)
			t.Leave(errs[rank])
		})
	}
	group.Wait()
	return errs
}
