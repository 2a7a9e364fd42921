package cluster

import (
	"context"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/smm"
)

// In a Scan, rank 0 asks each rank in turn for chunks. A chunk is an error or nil, and then
// blocks; the last has no blocks. Each rank computes chunks ahead while it waits to be asked.
const (
	chunkBytes  = 1 << 20
	maxBuffered = 1 << 30 // bytes
)

// Rank 0's requests during a Scan.
const (
	nextChunk = iota
	stopScan
)

func (b *backend) Scan(ctx context.Context, m smm.Mixture, visit func(*smm.Block) error) (err error) {
	if err := b.check(ctx, m); err != nil {
		return err
	}
	b.busy = true
	b.broadcast(putBatch(b.newCommand(scanCommand), m), m)
	if m.Field != nil {
		m.Field = b.nextField()
	}
	if b.rowSet.has(0) {
		err = b.rowSet.own.Scan(ctx, m, visit)
	}
	for rank := 1; rank < b.team.Size(); rank++ {
		if !b.rowSet.has(rank) {
			continue
		}
		if err == nil {
			err = b.visitRank(ctx, rank, len(m.Offsets), visit)
		}
		b.ask(rank, stopScan)
	}
	b.busy = false
	return err
}

func (b *backend) ask(rank, request int) {
	p := new(team.Packet)
	team.Put(p, request)
	b.team.Send(rank, p)
}

func (b *backend) visitRank(ctx context.Context, rank, k int, visit func(*smm.Block) error) error {
	for ctx.Err() == nil {
		b.ask(rank, nextChunk)
		chunk := b.team.Receive(rank)
		if err := chunk.TakeError(); err != nil || chunk.Len() == 0 {
			return err
		}
		for chunk.Len() > 0 {
			block := takeBlock(chunk, k)
			block.First += b.rowSet.firsts[rank]
			if err := visit(block); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// serveScan is the other ranks' side of Scan.
func (m *worker) serveScan(ctx context.Context, s *rowSet, command *team.Packet) {
	mixture := m.takeBatch(command)[0]
	if s.own == nil {
		return
	}
	ctx, stop := context.WithCancel(ctx)
	chunks := make(chan *team.Packet, min(memory.From(ctx).Available()/8, maxBuffered)/chunkBytes)
	go m.produceChunks(ctx, s.own, mixture, chunks)
	for team.Take[int](m.team.Receive(0))[0] == nextChunk {
		m.team.Send(0, <-chunks)
	}
	stop()
	for open := true; open; { // the pass must end before the next command
		_, open = <-chunks
	}
}

func (m *worker) produceChunks(ctx context.Context, own smm.Backend, mixture smm.Mixture, chunks chan<- *team.Packet) {
	defer close(chunks)
	var chunk *team.Packet
	begin := func(err error) {
		chunk = new(team.Packet)
		chunk.PutError(m.team.Rank(), err)
	}
	err := own.Scan(ctx, mixture, func(block *smm.Block) error {
		if chunk == nil {
			begin(nil)
		}
		if putBlock(chunk, block); chunk.Len() >= chunkBytes {
			chunks <- chunk
			chunk = nil
		}
		return nil
	})
	if chunk != nil {
		chunks <- chunk
	}
	begin(err)
	chunks <- chunk
}
