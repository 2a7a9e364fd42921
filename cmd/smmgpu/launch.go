//go:build !mpi

package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// launch runs the command line as a process on its own, and returns the exit status.
func launch() int {
	work, save := interrupts()
	return conclude(dispatch(work, save, singleProcess, os.Args[1:]))
}

// interrupts returns two contexts. The first Ctrl-C ends the work; the second also ends the saving of it.
func interrupts() (work, save context.Context) {
	save, endSave := context.WithCancel(context.Background())
	work, endWork := context.WithCancel(save)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		endWork()
		<-signals
		endSave()
		signal.Stop(signals)
	}()
	return work, save
}
