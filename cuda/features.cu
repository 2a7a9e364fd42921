// The features of a segmentation, which are n × width float32 values. The arithmetic is unfused, so that it rounds as the host's does.
#include "neighbours.cuh"

// store_features turns projections into features of at most this size.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    store_features(float* __restrict__ features, Index width, double largest, const double* __restrict__ projections, Index pitch, Index n) {
  const Index row = own_row();
  for (Index c = 0; row < n && c < width; ++c) features[row * width + c] = float(fmin(fmax(projections[c * pitch + row], -largest), largest));
}

// guided_distance is Σ guide_c·(a_c − b_c)².
__device__ __forceinline__ float guided_distance(const float* guide, const float* a, const float* b, Index width) {
  float sum = 0;
#pragma unroll 1
  for (Index c = 0; c < width; ++c) sum = __fadd_rn(sum, __fmul_rn(__fmul_rn(guide[c], a[c] - b[c]), a[c] - b[c]));
  return sum;
}

// neighbour_distances writes the distances of count pixels from their eight neighbours, and −1 where there is none. A thread takes one.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    neighbour_distances(float* __restrict__ distances, const Index* __restrict__ pixels, Index count, const float* __restrict__ features,
                        Index width, const float* __restrict__ guide, const int* __restrict__ table, Index n) {
  const Index at = own_row();
  if (at >= count * kNeighbours) return;
  const Index pixel = pixels[at / kNeighbours], other = table[at % kNeighbours * n + pixel];
  distances[at] = other < 0 ? -1.0f : guided_distance(guide, features + pixel * width, features + other * width, width);
}

// average_features averages each pixel in [from, to) with its neighbours. One at the distance x has the weight max(1 − rate·x, 0)⁴.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    average_features(float* __restrict__ averages, const float* __restrict__ features, Index width, const float* __restrict__ guide,
                     double rate, const int* __restrict__ table, Index n, Index from, Index to) {
  const Index pixel = from + own_row();
  if (pixel >= to) return;
  const Neighbours neighbours(table, n, pixel);
  const float* own = features + pixel * width;

  float weights[kNeighbours] = {}, total = 1;
#pragma unroll
  for (int j = 0; j < kNeighbours; ++j) {
    if (neighbours.index[j] < 0) continue;
    const float distance = rate > 0 ? guided_distance(guide, own, features + neighbours.index[j] * width, width) : 0.0f;
    const float root = fmaxf(1 - __fmul_rn(float(rate), distance), 0.0f), square = __fmul_rn(root, root);
    total += weights[j] = __fmul_rn(square, square);
  }
#pragma unroll 1
  for (Index c = 0; c < width; ++c) {
    float sum = own[c];
#pragma unroll
    for (int j = 0; j < kNeighbours; ++j) {
      if (weights[j] > 0) sum += __fmul_rn(weights[j], features[neighbours.index[j] * width + c]);
    }
    averages[pixel * width + c] = sum * (1 / total);
  }
}
