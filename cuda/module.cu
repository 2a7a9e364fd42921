// All the kernels, as the one module that package gpu loads.
//
// A pass works on a slab of n rows, y[i·stride + j], and on the m components of a batch of
// mixtures. Per-row values lie component by component, at [c·pitch + i], so that
// threads which take consecutive rows touch consecutive addresses.
//
//   log-likelihood and masses:  project → weigh
//   products A·u, and totals:   project → weigh → combine
//   scatter matrices A:         project → weigh → compact → scatter
//   per-row outputs:            project → posterior
//
// All arithmetic is float64. There are no atomics: each block adds to a slot of its own, slab
// after slab, and fold adds up the slots in a fixed order. So a pass repeats bit for bit.
// Every parameter has 8 bytes, which is what gorgonia.org/cu passes.

#include "combine.cu"
#include "compact.cu"
#include "fold.cu"
#include "project.cu"
#include "scatter.cu"
#include "softmax.cu"
