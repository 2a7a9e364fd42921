// Lists each component's members: the rows that contribute to its scatter matrix.
#include "tiles.cuh"

// A block lists, in their order, the rows of segment blockIdx.x with a coefficient above zero
// in component blockIdx.y. The list starts at the segment's own offset in members, so no block
// waits for another. A member is its row's index within the segment.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    compact(int* __restrict__ members, int* __restrict__ counts, const double* __restrict__ coefficients, Index pitch, Index n) {
  constexpr int kWarps = kBlockRows / kWarpSize;
  __shared__ int warp_counts[kWarps];

  const int lane = threadIdx.x % kWarpSize, warp = threadIdx.x / kWarpSize;
  const Index first_row = Index(blockIdx.x) * kSegmentRows, segment = blockIdx.y * pitch + first_row;
  const int rows = int(min(n - first_row, Index(kSegmentRows)));

  int count = 0;
#pragma unroll 1
  for (int first = 0; first < rows; first += kBlockRows) {
    const int row = first + threadIdx.x;
    const bool member = row < rows && coefficients[segment + row] > 0;
    const unsigned ballot = __ballot_sync(kWholeWarp, member);
    if (lane == 0) warp_counts[warp] = __popc(ballot);
    __syncthreads();

    int place = count + __popc(ballot & ((1u << lane) - 1));
    for (int other = 0; other < kWarps; ++other) {
      if (other < warp) place += warp_counts[other];
      count += warp_counts[other];
    }
    if (member) members[segment + place] = row;
    __syncthreads();
  }
  if (threadIdx.x == 0) counts[Index(blockIdx.y) * gridDim.x + blockIdx.x] = count;
}
