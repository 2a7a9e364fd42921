// What makes rows ready for a pass.
#include "sums.cuh"

// Energies ‖y_i‖². A block takes kBlockRows rows, and a warp reads one at a time.
template <typename Real>
__device__ __forceinline__ void energy(double* __restrict__ energies, const Real* __restrict__ y, Index n, Index d, Index stride) {
  const int lane = threadIdx.x % kWarpSize;
  const Index first_row = own_row() - lane;
  for (Index row = first_row; row < min(first_row + kWarpSize, n); ++row) {
    double sum = 0;
#pragma unroll 1
    for (Index band = lane; band < d; band += kWarpSize) {
      const double value = y[row * stride + band];
      sum += value * value;
    }
    sum = warp_sum(sum);
    if (lane == 0) energies[row] = sum;
  }
}

extern "C" __global__ void __launch_bounds__(kBlockRows) energy_f32(double* energies, const float* y, Index n, Index d, Index stride) {
  energy(energies, y, n, d, stride);
}

extern "C" __global__ void __launch_bounds__(kBlockRows) energy_f64(double* energies, const double* y, Index n, Index d, Index stride) {
  energy(energies, y, n, d, stride);
}

// gather copies the n rows with these indices, end to end. Widths and strides count 4-byte words, and a thread takes one word.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    gather(int* __restrict__ to, const int* __restrict__ from, const Index* __restrict__ indices, Index n, Index width, Index stride) {
  const Index at = own_row();
  if (at < n * width) to[at] = from[indices[at / width] * stride + at % width];
}
