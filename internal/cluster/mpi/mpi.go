//go:build mpi

package mpi

/*
#include <mpi.h>
#include <time.h>

static void start(int *rank, int *size) {
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
}

// MPI's own waits spin. This one spins for 200 µs, and then sleeps between polls, for 1/32 of the time so far and at most 2 ms.
static void await(MPI_Request *request) {
	const double spin = 200e-6, longest = 2e-3, since = MPI_Wtime();
	for (int done; MPI_Test(request, &done, MPI_STATUS_IGNORE), !done;) {
		const double waited = MPI_Wtime() - since;
		if (waited > spin) {
			const struct timespec nap = {0, 1e9 * (waited / 32 < longest ? waited / 32 : longest)};
			nanosleep(&nap, NULL);
		}
	}
}

static void transfer(_Bool out, void *bytes, int count, int peer) {
	MPI_Request request;
	if (out) {
		MPI_Isend(bytes, count, MPI_BYTE, peer, 0, MPI_COMM_WORLD, &request);
	} else {
		MPI_Irecv(bytes, count, MPI_BYTE, peer, 0, MPI_COMM_WORLD, &request);
	}
	await(&request);
}

static void abort_all(int status) { MPI_Abort(MPI_COMM_WORLD, status); }
*/
import "C"

import (
	"encoding/binary"
	"runtime"
	"slices"
	"unsafe"
)

// A message is sent as its length and then in pieces: MPI's counts have 32 bits, and await would sleep during one long transfer.
const pieceBytes = 1 << 20

// A World is this process's connection to the job, and a team.Link. An MPI error ends the job.
type World struct {
	rank, size C.int
	calls      chan func()
}

// Start joins the job. A process that no launcher started is a job of one rank.
func Start() *World {
	w := &World{calls: make(chan func())}
	go func() {
		runtime.LockOSThread() // MPI must be called on the thread that started it
		for call := range w.calls {
			call()
		}
	}()
	w.do(func() {
		var rank, size C.int
		C.start(&rank, &size)
		w.rank, w.size = rank, size
	})
	return w
}

func (w *World) do(call func()) {
	done := make(chan struct{})
	w.calls <- func() { call(); close(done) }
	<-done
}

// RankAndSize returns this rank, and the number of ranks.
func (w *World) RankAndSize() (rank, size int) { return int(w.rank), int(w.size) }

// Send gives a message to a rank.
func (w *World) Send(to int, message []byte) {
	w.do(func() {
		transfer(true, binary.LittleEndian.AppendUint64(nil, uint64(len(message))), to)
		transfer(true, message, to)
	})
}

// Receive waits for a rank's next message.
func (w *World) Receive(from int) (message []byte) {
	w.do(func() {
		length := make([]byte, 8)
		transfer(false, length, from)
		message = make([]byte, binary.LittleEndian.Uint64(length))
		transfer(false, message, from)
	})
	return message
}

func transfer(out bool, bytes []byte, peer int) {
	for piece := range slices.Chunk(bytes, pieceBytes) {
		C.transfer(C._Bool(out), unsafe.Pointer(&piece[0]), C.int(len(piece)), C.int(peer))
	}
}

// Finish leaves the job. Every rank must call it.
func (w *World) Finish() { w.do(func() { C.MPI_Finalize() }) }

// Abort ends every rank at once.
func (w *World) Abort(status int) { w.do(func() { C.abort_all(C.int(status)) }) }
