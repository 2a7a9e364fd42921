package cluster

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/smm"
)

// putBatch appends mixtures to a command. Their fields differ by rank, so broadcast sends them separately.
func putBatch(command *team.Packet, batch ...smm.Mixture) *team.Packet {
	for _, m := range batch {
		team.Put(command, flatten(m.Directions)...)
		team.Put(command, m.Offsets...)
		team.Put(command, m.Shares...)
		team.Put(command, m.Means...)
		team.Put(command, m.Noise, m.Nu, float64(len(m.Field)))
	}
	return command
}

// broadcast sends a command to all, and then each rank its rows of the fields.
func (b *backend) broadcast(command *team.Packet, batch ...smm.Mixture) {
	b.team.Broadcast(command)
	for _, m := range batch {
		if m.Field == nil {
			continue
		}
		k, firsts := len(m.Offsets), b.rowSet.firsts
		b.fields = append(b.fields, m.Field[:firsts[1]*k])
		for rank := 1; rank < b.team.Size(); rank++ {
			p := new(team.Packet)
			team.Put(p, m.Field[firsts[rank]*k:firsts[rank+1]*k]...)
			b.team.Send(rank, p)
		}
	}
}

// takeBatch returns a command's mixtures, with this rank's rows of their fields.
func (m *worker) takeBatch(command *team.Packet) (batch []smm.Mixture) {
	for command.Len() > 0 {
		directions := team.Take[float64](command)
		mixture := smm.Mixture{Offsets: team.Take[float64](command), Shares: team.Take[float64](command)}
		mixture.Directions = mat.NewDense(len(mixture.Offsets), m.bands, directions)
		if means := team.Take[float64](command); len(means) > 0 {
			mixture.Means = means
		}
		scalars := team.Take[float64](command)
		if mixture.Noise, mixture.Nu = scalars[0], scalars[1]; scalars[2] > 0 {
			mixture.Field = m.nextField()
		}
		batch = append(batch, mixture)
	}
	return batch
}

func (m *worker) nextField() (field []float32) {
	if !m.team.IsRoot() {
		return team.Take[float32](m.team.Receive(0))
	}
	field, m.fields = m.fields[0], m.fields[1:]
	return field
}

func (m *worker) sum(ctx context.Context, s *rowSet, command *team.Packet) ([]float64, error) {
	request, batch := team.Take[float64](command), m.takeBatch(command)
	if s.own == nil {
		return nil, nil
	}
	sums, err := s.own.Sum(ctx, batch, smm.Request{Moment: smm.Moment(request[0]), Threshold: request[1]})
	if err != nil {
		return nil, err
	}
	return slices.Concat(table.ValueSlices(sums)...), nil
}

func flatten(m *mat.Dense) []float64 { return slices.Concat(table.RowSlices(m)...) }

func putBlock(p *team.Packet, block *smm.Block) {
	team.Put(p, block.First)
	team.Put(p, block.Energies...)
	team.Put(p, block.LogDensities...)
	team.Put(p, flatten(block.Responsibilities)...)
	team.Put(p, flatten(block.Projections)...)
}

func takeBlock(p *team.Packet, k int) *smm.Block {
	block := &smm.Block{First: team.Take[int](p)[0], Energies: team.Take[float64](p), LogDensities: team.Take[float64](p)}
	block.Responsibilities = mat.NewDense(k, len(block.Energies), team.Take[float64](p))
	block.Projections = mat.NewDense(k, len(block.Energies), team.Take[float64](p))
	return block
}
