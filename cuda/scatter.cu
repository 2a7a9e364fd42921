// Scatter matrices A_c = Σ_i coefficient_ci·y_i y_iᵀ, over the members that compact listed.
#ifdef TENSOR_CORES
#include "product_tensor.cuh"
#else
#include "product_plain.cuh"
#endif

// A block takes tile blockIdx.x of component blockIdx.y, over every gridDim.z-th segment. It gathers 16 members at a time into
// two panels, coefficient·y for the tile's rows and y for its columns, and adds their product.
// Slot blockIdx.z is components × tiles × 64 × 64.
template <typename Real>
__device__ __forceinline__ void scatter(double* __restrict__ slots, const int* __restrict__ members,
                                        const int* __restrict__ counts, const double* __restrict__ coefficients,
                                        Index pitch, const Real* __restrict__ y, Index n, Index d, Index stride) {
  __shared__ __align__(32) double row_panel[kPanelDepth][Product::kPanelWidth], column_panel[kPanelDepth][Product::kPanelWidth];

  const Tile tile(blockIdx.x, d);
  const int band = threadIdx.x % kScatterTile, place = Product::place(band);
  const Index segments = (n + kSegmentRows - 1) / kSegmentRows;

  Product product(tile, slots + ((Index(blockIdx.z) * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x) * kScatterTile * kScatterTile);
  for (Index s = blockIdx.z; s < segments; s += gridDim.z) {
    const Index first_row = s * kSegmentRows, segment = blockIdx.y * pitch + first_row;
    const int count = counts[blockIdx.y * segments + s];
    for (int first = 0; first < count; first += kPanelDepth) {
      const int depth = min(count - first, kPanelDepth);
#pragma unroll
      for (int i = 0; i < kPanelDepth; i += kScatterThreads / kScatterTile) {
        const int level = i + threadIdx.x / kScatterTile;
        double weighted = 0, plain = 0;
        if (level < depth) {
          const int member = members[segment + first + level];
          const Real* row = y + (first_row + member) * stride;
          if (band < tile.height) weighted = coefficients[segment + member] * row[tile.top + band];
          if (band < tile.width) plain = row[tile.left + band];
        }
        row_panel[level][place] = weighted;
        column_panel[level][place] = plain;
      }
      __syncthreads();
      product.add(row_panel, column_panel, depth);
      __syncthreads();
    }
  }
  product.store();
}

extern "C" __global__ void __launch_bounds__(kScatterThreads, 2)
    scatter_f32(double* slots, const int* members, const int* counts, const double* coefficients, Index pitch,
                const float* y, Index n, Index d, Index stride) {
  scatter(slots, members, counts, coefficients, pitch, y, n, d, stride);
}

extern "C" __global__ void __launch_bounds__(kScatterThreads, 2)
    scatter_f64(double* slots, const int* members, const int* counts, const double* coefficients, Index pitch,
                const double* y, Index n, Index d, Index stride) {
  scatter(slots, members, counts, coefficients, pitch, y, n, d, stride);
}
