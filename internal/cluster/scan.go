package cluster

import (
	"context"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/smm"
)

// In a Scan, rank 0 asks each rank in turn for parcels. A parcel is an error or nil, and then
// blocks. The last has no blocks. Until it is asked, a rank computes parcels ahead.
const (
	parcelBytes = 1 << 20
	mostAhead   = 1 << 30 // bytes
)

// What rank 0 may ask of a rank.
const (
	nextParcel = iota
	stopScan
)

func (b *backend) Scan(ctx context.Context, m smm.Mixture, visit func(*smm.Block) error) (err error) {
	if err := b.check(ctx, m); err != nil {
		return err
	}
	b.busy = true
	b.announce(putBatch(b.newOrder(scanOrder), m), m)
	if m.Field != nil {
		m.Field = b.nextField()
	}
	if b.set.has(0) {
		err = b.set.own.Scan(ctx, m, visit)
	}
	for rank := 1; rank < b.team.Size(); rank++ {
		if !b.set.has(rank) {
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
		b.ask(rank, nextParcel)
		parcel := b.team.Receive(rank)
		if err := parcel.TakeError(); err != nil || parcel.Len() == 0 {
			return err
		}
		for parcel.Len() > 0 {
			block := takeBlock(parcel, k)
			block.First += b.set.firsts[rank]
			if err := visit(block); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// offerBlocks is a Scan on the other ranks.
func (m *member) offerBlocks(ctx context.Context, s *set, order *team.Packet) {
	mixture := m.takeBatch(order)[0]
	if s.own == nil {
		return
	}
	ctx, stop := context.WithCancel(ctx)
	parcels := make(chan *team.Packet, min(memory.From(ctx).Available()/8, mostAhead)/parcelBytes)
	go m.pack(ctx, s.own, mixture, parcels)
	for team.Take[int](m.team.Receive(0))[0] == nextParcel {
		m.team.Send(0, <-parcels)
	}
	stop()
	for open := true; open; { // the pass must end before the next order
		_, open = <-parcels
	}
}

func (m *member) pack(ctx context.Context, own smm.Backend, mixture smm.Mixture, parcels chan<- *team.Packet) {
	defer close(parcels)
	var parcel *team.Packet
	begin := func(err error) {
		parcel = new(team.Packet)
		parcel.PutError(m.team.Rank(), err)
	}
	err := own.Scan(ctx, mixture, func(block *smm.Block) error {
		if parcel == nil {
			begin(nil)
		}
		if putBlock(parcel, block); parcel.Len() >= parcelBytes {
			parcels <- parcel
			parcel = nil
		}
		return nil
	})
	if parcel != nil {
		parcels <- parcel
	}
	begin(err)
	parcels <- parcel
}
