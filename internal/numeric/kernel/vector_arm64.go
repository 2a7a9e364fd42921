package kernel

// Every arm64 processor has NEON. A vector of four lanes is a pair of its registers.
func vectorSets[T Real]() []Set[T] {
	return []Set[T]{newVector[T](
		instructionSet{
			name: "NEON", lanes: 4, maxDirections: 5,
			logJoint: logJointNEON, heavyJoint: heavyJointNEON, softmax: softmaxNEON, pick: pickNEON, outer: outerNEON,
		},
		rowRoutines[float32]{project: projectF32NEON, combine: combineF32NEON, pack: packF32NEON},
		rowRoutines[float64]{project: projectF64NEON, combine: combineF64NEON, pack: packF64NEON})}
}
