//go:build mpi

package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/smmgpu/smmgpu/internal/cluster/mpi"
	"github.com/smmgpu/smmgpu/internal/cluster/team"
)

// launch runs the command line as one rank of an MPI job. Only rank 0 prints, and its exit status is the job's.
func launch() (status int) {
	// A scheduler and a launcher may each send a signal, so a second does not end the saving.
	work, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGUSR1)
	defer stop()
	world := mpi.Start()
	t := team.New(world)
	defer abortOnPanic(world, os.Stderr)

	rank, err := setUpRank(t)
	if err == nil {
		err = dispatch(work, context.Background(), rank, os.Args[1:])
	}
	if t.IsRoot() {
		status = conclude(err)
	}
	t.Leave(err)
	world.Finish()
	return status
}

func abortOnPanic(world *mpi.World, log *os.File) {
	if reason := recover(); reason != nil {
		rank, _ := world.RankAndSize()
		_, _ = fmt.Fprintf(log, "smmgpu: rank %d: panic: %v\n%s", rank, reason, debug.Stack())
		world.Abort(exitFailed)
	}
}

// setUpRank finds the ranks of this node, divides the cores among ranks that share them, and silences all but rank 0.
func setUpRank(t *team.Team) (s rankInfo, err error) {
	if s.team, s.stderr = t, os.Stderr; !t.IsRoot() {
		if os.Stdout, err = os.OpenFile(os.DevNull, os.O_WRONLY, 0); err != nil {
			return s, err
		}
		os.Stderr = os.Stdout
	}
	node, err := os.Hostname()
	if err != nil {
		return s, err
	}
	if s.local, s.onNode, err = placeAmong(t, node); err != nil {
		return s, err
	}
	status, _ := os.ReadFile("/proc/self/status") // only Linux binds a process to cores
	place, sharers, err := placeAmong(t, node+string(regexp.MustCompile(`Cpus_allowed:.*`).Find(status)))
	if cores := runtime.GOMAXPROCS(0); sharers > 1 && os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(max((cores+sharers-1-place)/sharers, 1))
	}
	return s, err
}

// placeAmong counts the ranks that give the same key: those before this one, and all.
func placeAmong(t *team.Team, key string) (place, count int, err error) {
	keys, err := t.AllGatherText(key)
	for rank, other := range keys {
		if rank == t.Rank() {
			place = count
		}
		if other == key {
			count++
		}
	}
	return place, count, err
}
