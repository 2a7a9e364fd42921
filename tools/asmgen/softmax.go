package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const greaterOrEqual = 0x1d // VCMPPD's ordered, quiet predicate

func (s isa) logJoint() {
	s.function("logJoint",
		"func(dst, projection, energy *float64, vectors int, offset, share, rate float64)",
		"sets dst[i] = offset − rate·(energy[i] − share·projection[i]²) for i < vectors·lanes.")
	dst, projection, energy := argument("dst"), argument("projection"), argument("energy")
	offset, share, rate, x := s.vec(0), s.vec(1), s.vec(2), s.vec(3)
	broadcast("offset", offset)
	broadcast("share", share)
	broadcast("rate", rate)
	repeat(argument("vectors"), func() {
		VMOVUPD(Mem{Base: projection}, x)
		VMULPD(x, x, x)
		VFNMADD213PD(Mem{Base: energy}, share, x)
		VFNMADD213PD(offset, rate, x)
		VMOVUPD(x, Mem{Base: dst})
		for _, pointer := range []reg.Register{dst, projection, energy} {
			advance(pointer, s.bytes())
		}
	})
	leave()
}

// heavyJoint takes ln(1+z) as ln t + (z − (t − 1))/t, with t the rounded 1+z, which is accurate for a tiny z too.
func (s isa) heavyJoint() {
	s.function("heavyJoint",
		"func(dst, logs, gains, projection, energy *float64, vectors int, offset, share, rate, power float64)",
		"sets dst[i] = offset − power·ln(1+z), logs[i] = ln(1+z) and gains[i] = 1/(1+z) for i < vectors·lanes,",
		"where z = rate·max(energy[i] − share·projection[i]², 0).")
	dst, logs, gains, projection, energy := argument("dst"), argument("logs"), argument("gains"), argument("projection"), argument("energy")
	offset, share, rate, power, zeros := s.vec(0), s.vec(1), s.vec(2), s.vec(3), s.vec(4)
	l := softmaxLanes{peak: s.vec(5), total: s.vec(6), x: s.vec(7), y: s.vec(8), n: s.vec(9), spare: s.vec(10)}
	broadcast("offset", offset)
	broadcast("share", share)
	broadcast("rate", rate)
	broadcast("power", power)
	zero(zeros)
	repeat(argument("vectors"), func() {
		z, gain := l.peak, l.y
		VMOVUPD(Mem{Base: projection}, z)
		VMULPD(z, z, z)
		VFNMADD213PD(Mem{Base: energy}, share, z)
		VMAXPD(zeros, z, z)
		VMULPD(rate, z, z)
		VADDPD(s.one, z, l.total)
		VMOVUPD(s.one, gain)
		VDIVPD(l.total, gain, gain)
		VMOVUPD(gain, Mem{Base: gains})
		VSUBPD(s.one, l.total, l.x)
		VSUBPD(l.x, z, z)
		VMULPD(gain, z, l.peak)
		s.addLogOfTotal(l)
		VMOVUPD(l.peak, Mem{Base: logs})
		VFNMADD213PD(offset, power, l.peak)
		VMOVUPD(l.peak, Mem{Base: dst})
		for _, pointer := range []reg.Register{dst, logs, gains, projection, energy} {
			advance(pointer, s.bytes())
		}
	})
	leave()
}

// softmax gives each row a lane. It works on two vectors of rows at once,
// to hide the latency of the polynomial's dependent multiply-adds.
func (s isa) softmax() {
	s.function("softmax",
		"func(joint *float64, k int, weight, logSum *float64, pairs int, cutoff float64)",
		"sets logSum[i] = ln Σ_c exp joint[c·TileRows+i] and then joint[c·TileRows+i] to",
		"weight[i]·exp(joint[c·TileRows+i] − logSum[i]), for c < k and i < 2·pairs·lanes. A term that is below",
		"exp(cutoff) of the largest counts as zero.")
	joint, k, weight, logSum := argument("joint"), argument("k"), argument("weight"), argument("logSum")
	cutoff := s.vec(14)
	broadcast("cutoff", cutoff)
	lanes := make([]softmaxLanes, 2)
	for i := range lanes {
		v := func(j int) reg.VecPhysical { return s.vec(7*i + j) }
		lanes[i] = softmaxLanes{i * s.bytes(), v(0), v(1), v(2), v(3), v(4), v(5), v(6), []reg.Register{reg.K1, reg.K2}[i]}
	}
	each := func(body func(l softmaxLanes)) {
		for _, l := range lanes {
			body(l)
		}
	}
	components := func(body func(at reg.Register)) {
		at := copyOf(joint)
		repeat(k, func() {
			body(at)
			advance(at, tileStride)
		})
	}

	repeat(argument("pairs"), func() {
		each(func(l softmaxLanes) {
			VMOVUPD(l.at(joint), l.peak)
			zero(l.total)
		})
		components(func(at reg.Register) {
			each(func(l softmaxLanes) { VMAXPD(l.at(at), l.peak, l.peak) })
		})
		components(func(at reg.Register) {
			each(func(l softmaxLanes) {
				VMOVUPD(l.at(at), l.x)
				VSUBPD(l.peak, l.x, l.x)
			})
			// Neighbouring rows are alike, so most components are negligible in all the lanes at once.
			store := newLabel("store")
			s.testLive(lanes[0], lanes[1], cutoff)
			each(func(l softmaxLanes) { zero(l.y) })
			JZ(LabelRef(store))
			s.exponential(each, cutoff)
			each(func(l softmaxLanes) { VADDPD(l.y, l.total, l.total) })
			Label(store)
			each(func(l softmaxLanes) { VMOVUPD(l.y, l.at(at)) })
		})
		each(func(l softmaxLanes) {
			s.addLogOfTotal(l)
			VMOVUPD(l.peak, l.at(logSum))
			VMOVUPD(l.at(weight), l.x)
			VDIVPD(l.total, l.x, l.total)
		})
		components(func(at reg.Register) {
			each(func(l softmaxLanes) {
				VMULPD(l.at(at), l.total, l.x)
				VMOVUPD(l.x, l.at(at))
			})
		})
		for _, pointer := range []reg.Register{joint, weight, logSum} {
			advance(pointer, 2*s.bytes())
		}
	})
	leave()
}

// softmaxLanes are the registers of one vector of rows.
type softmaxLanes struct {
	offset                            int
	peak, total, x, y, n, spare, live reg.VecPhysical
	liveMask                          reg.Register
}

func (l softmaxLanes) at(base reg.Register) Mem { return Mem{Base: base, Disp: l.offset} }
