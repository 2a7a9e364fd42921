package kernel

import "golang.org/x/sys/cpu"

func vectorSets[T Real]() []Set[T] {
	var sets []Set[T]
	if x := cpu.X86; x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL {
		sets = append(sets, newVector[T](
			instructionSet{"AVX-512", 8, 6, logJointAVX512, heavyJointAVX512, softmaxAVX512, pickAVX512, outerAVX512},
			rowRoutines[float32]{projectF32AVX512, combineF32AVX512, packF32AVX512},
			rowRoutines[float64]{projectF64AVX512, combineF64AVX512, packF64AVX512}))
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, newVector[T](
			instructionSet{"AVX2", 4, 3, logJointAVX2, heavyJointAVX2, softmaxAVX2, pickAVX2, outerAVX2},
			rowRoutines[float32]{projectF32AVX2, combineF32AVX2, packF32AVX2},
			rowRoutines[float64]{projectF64AVX2, combineF64AVX2, packF64AVX2}))
	}
	return sets
}
