// Sums over the threads of a warp, in a fixed order.
#pragma once

#include "tiles.cuh"

// warp_sum returns the sum to lane 0.
__device__ __forceinline__ double warp_sum(double value) {
  for (int step = kWarpSize / 2; step > 0; step /= 2) value += __shfl_down_sync(kWholeWarp, value, step);
  return value;
}

// add_warp_sum adds the values of a whole warp to *total.
__device__ __forceinline__ void add_warp_sum(double* total, double value) {
  value = warp_sum(value);
  if (threadIdx.x % kWarpSize == 0) *total += value;
}

// warp_slot returns the slot of a thread's warp, in a kernel that has a thread for each row.
__device__ __forceinline__ double* warp_slot(double* slots, Index size) { return slots + own_row() / kWarpSize * size; }
