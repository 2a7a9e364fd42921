// The final reduction of the blocks' partial sums.
#include "tiles.cuh"

// fold adds count slots of size values each into the first. A block of 32 × 8 threads takes
// 32 consecutive values; each of its 8 warps adds every 8th slot, and the first adds their results.
extern "C" __global__ void __launch_bounds__(kWarpSize* kFoldLanes) fold(double* slots, Index count, Index size) {
  __shared__ double partial[kFoldLanes][kWarpSize];
  const Index at = Index(blockIdx.x) * kWarpSize + threadIdx.x;

  double sum = 0;
  if (at < size) {
    for (Index slot = threadIdx.y; slot < count; slot += kFoldLanes) sum += slots[slot * size + at];
  }
  partial[threadIdx.y][threadIdx.x] = sum;
  __syncthreads();

  if (threadIdx.y == 0 && at < size) {
    for (int lane = 1; lane < kFoldLanes; ++lane) sum += partial[lane][threadIdx.x];
    slots[at] = sum;
  }
}
