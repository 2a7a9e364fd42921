// Random rows, in proportion to their misfits. Given the same random numbers, these are the rows that the host would draw.
#include "tiles.cuh"

// A Run is the consecutive rows that one thread of a block takes, with the sums of the weights before them and of all the rows.
struct Run {
  Index from, to;
  double before = 0, total = 0;

  template <typename Weight>
  __device__ Run(Index n, Weight weight) {
    __shared__ double sums[kBlockRows];
    const Index length = (n + kBlockRows - 1) / kBlockRows;
    from = threadIdx.x * length, to = min(from + length, n);
    double sum = 0;
    for (Index row = from; row < to; ++row) sum += weight(row);
    sums[threadIdx.x] = sum;
    __syncthreads();
#pragma unroll 4
    for (int other = 0; other < kBlockRows; ++other) {
      if (other == threadIdx.x) before = total;
      total += sums[other];
    }
  }
};

// write_greatest writes the greatest of the threads' rows.
__device__ __forceinline__ void write_greatest(Index* to, Index row) {
  __shared__ Index rows[kBlockRows];
  rows[threadIdx.x] = row;
  __syncthreads();
  if (threadIdx.x > 0) return;
#pragma unroll 4
  for (int other = 1; other < kBlockRows; ++other) row = max(row, rows[other]);
  *to = row;
}

// draw_rows finds, for block b, the last row whose predecessors hold no more than fractions[b] of the misfit.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    draw_rows(Index* __restrict__ drawn, const double* __restrict__ fractions, const double* __restrict__ misfits, Index n) {
  Run run(n, [=](Index row) { return misfits[row]; });
  const double target = fractions[blockIdx.x] * run.total;
  Index found = 0;
  for (Index row = run.from; row < run.to && run.before <= target; run.before += misfits[row++]) found = row;
  write_greatest(drawn + blockIdx.x, found);
}

// A Pcg is the state of the generator PCG-DXSM, which Go's math/rand/v2 has.
struct Pcg {
  unsigned long long high, low;

  __device__ double uniform() {
    constexpr unsigned long long kFactorHigh = 2549297995355413924, kFactorLow = 4865540595714422341;
    constexpr unsigned long long kStepHigh = 6364136223846793005, kStepLow = 1442695040888963407;
    high = __umul64hi(low, kFactorLow) + high * kFactorLow + low * kFactorHigh + kStepHigh;
    low = low * kFactorLow + kStepLow;
    high += low < kStepLow;  // the carry
    const unsigned long long mixed = (high ^ high >> 32) * 0xda942042e4dd58b5, bits = (mixed ^ mixed >> 48) * (low | 1);
    return double(bits << 11 >> 11) * 0x1p-53;
  }
};

// draw_members draws a row of label blockIdx.x, by reservoir sampling. Every row takes one random number; sources has the state at each run.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    draw_members(Index* __restrict__ drawn, const Pcg* __restrict__ sources, const double* __restrict__ misfits,
                 const int* __restrict__ labels, Index n) {
  const auto weight = [=](Index row) { return labels[row] == blockIdx.x ? misfits[row] : 0.0; };
  Run run(n, weight);
  Pcg source = sources[threadIdx.x];
  Index found = 0;
#pragma unroll 1
  for (Index row = run.from; row < run.to; ++row) {
    run.before += weight(row);
    if (source.uniform() * run.before < weight(row)) found = row;
  }
  write_greatest(drawn + blockIdx.x, found);
}
