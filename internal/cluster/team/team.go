// Package team lets the processes of one fit, its ranks, exchange and combine numbers and errors.
//
// Messages follow a binomial tree whose root is rank 0, so none of P ranks has more than ⌈log₂ P⌉
// partners, and a sum is always made in the same order. An error travels in place of the numbers.
package team

import (
	"cmp"
	"errors"
	"slices"
)

// A Link carries messages between ranks, in order for each pair. A failure ends all the ranks.
type Link interface {
	// RankAndSize returns this rank, and the number of ranks.
	RankAndSize() (rank, size int)
	// Send may block until the Receive. It does not keep the message.
	Send(to int, message []byte)
	Receive(from int) []byte
}

// A Team is one rank's view of all. A nil Team is a process on its own. It is not safe for concurrent use.
type Team struct {
	link       Link
	rank, size int
	ended      error // the error that ended the team; every rank has it
}

// New returns the team of a link's ranks: nil, if there is only one.
func New(link Link) *Team {
	if rank, size := link.RankAndSize(); size > 1 {
		return &Team{link: link, rank: rank, size: size}
	}
	return nil
}

// Rank counts from 0.
func (t *Team) Rank() int {
	if t == nil {
		return 0
	}
	return t.rank
}

// Size is the number of ranks.
func (t *Team) Size() int {
	if t == nil {
		return 1
	}
	return t.size
}

// IsRoot is whether this is rank 0.
func (t *Team) IsRoot() bool { return t.Rank() == 0 }

// OwnRange returns this rank's range [from, to) of n items.
func (t *Team) OwnRange(n int) (from, to int) {
	return t.Rank() * n / t.Size(), (t.Rank() + 1) * n / t.Size()
}

// Send gives a packet to one rank.
func (t *Team) Send(to int, p *Packet) { t.link.Send(to, p.bytes) }

// Receive waits for the next packet from one rank.
func (t *Team) Receive(from int) *Packet { return &Packet{t.link.Receive(from)} }

// parent is the rank without its lowest bit.
func (t *Team) parent() int { return t.rank & (t.rank - 1) }

// children returns this rank's children, ascending. Each one's subtree is the ranks up to the next.
func (t *Team) children() (ranks []int) {
	for step := 1; t.Rank()&step == 0 && t.Rank()+step < t.Size(); step *= 2 {
		ranks = append(ranks, t.rank+step)
	}
	return ranks
}

// Broadcast returns rank 0's packet on every rank. The others give nil.
func (t *Team) Broadcast(p *Packet) *Packet {
	if !t.IsRoot() {
		p = t.Receive(t.parent())
	}
	for _, child := range slices.Backward(t.children()) {
		t.Send(child, p)
	}
	return p
}

// Reduce gives rank 0 the combination of every rank's values, or the error of the first rank that has one.
func Reduce[T Number](t *Team, values []T, err error, combine Combiner[T]) ([]T, error) {
	for _, child := range t.children() {
		p := t.Receive(child)
		if err = cmp.Or(err, p.TakeError()); err == nil {
			values = combine(values, Take[T](p))
		}
	}
	if !t.IsRoot() {
		t.Send(t.parent(), resultPacket(t, values, err))
		return nil, err
	}
	return values, err
}

func resultPacket[T Number](t *Team, values []T, err error) *Packet {
	p := new(Packet)
	if p.PutError(t.Rank(), err); err == nil {
		Put(p, values...)
	}
	return p
}

// AllReduce gives every rank the combination of their values. Once a rank has left, every call returns its error.
func AllReduce[T Number](t *Team, values []T, combine Combiner[T]) ([]T, error) {
	return exchange(t, values, nil, combine)
}

var errLeft = errors.New("it has ended before the others: give every rank the same command")

// Leave is a rank's last call. It answers the others' next AllReduce with an error, so that none waits for ever.
func (t *Team) Leave(reason error) {
	_, _ = exchange(t, nil, cmp.Or(reason, errLeft), Join[byte]) // the error is only some rank's reason for leaving
}

func exchange[T Number](t *Team, values []T, err error, combine Combiner[T]) ([]T, error) {
	if t == nil {
		return values, err
	}
	if t.ended != nil {
		return nil, t.ended
	}
	if values, err = Reduce(t, values, err, combine); t.IsRoot() {
		t.Broadcast(resultPacket(t, values, err))
	} else {
		p := t.Broadcast(nil)
		if err = p.TakeError(); err == nil {
			values = Take[T](p)
		}
	}
	t.ended = err
	return values, err
}
