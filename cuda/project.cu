// Projections p_ci = y_i·u_c: a tall, thin matrix product.
#include "tiles.cuh"

// A block of 32 × 4 threads takes 128 rows and 16 components, and each thread 4 × 4 of those.
// A warp loads 32 consecutive bands of a row, and converts each value once.
// The component tile is the fastest index of the grid, so blocks that share rows reuse them from L2.
template <typename Real>
__device__ __forceinline__ void project(double* __restrict__ projections, Index pitch,
                                        const Real* __restrict__ y, Index n, Index d, Index stride,
                                        const double* __restrict__ directions, Index m) {
  constexpr int kWarps = kProjectRows / kWarpSize;
  constexpr int kRowsEach = kProjectRows / kWarpSize;
  constexpr int kComponentsEach = kTileComponents / kWarps;
  // The odd width puts a column's values in different banks.
  __shared__ double row_tile[kProjectRows][kWarpSize + 1];
  __shared__ double direction_tile[kTileComponents][kWarpSize];

  const int lane = threadIdx.x, warp = threadIdx.y;
  const Index component_tiles = (m + kTileComponents - 1) / kTileComponents;
  const Index first_row = blockIdx.x / component_tiles * kProjectRows;
  const Index first_component = blockIdx.x % component_tiles * kTileComponents;
  const Index own_component = first_component + warp * kComponentsEach;

  double sums[kComponentsEach][kRowsEach] = {};
  for (Index first_band = 0; first_band < d; first_band += kWarpSize) {
    const Index band = first_band + lane;
#pragma unroll 8
    for (int r = warp; r < kProjectRows; r += kWarps) {
      const Index row = first_row + r;
      row_tile[r][lane] = row < n && band < d ? y[row * stride + band] : Real(0);
    }
    for (int c = warp; c < kTileComponents; c += kWarps) {
      const Index component = first_component + c;
      direction_tile[c][lane] = component < m && band < d ? directions[component * d + band] : 0.0;
    }
    __syncthreads();

    const int depth = own_component < m ? int(min(d - first_band, Index(kWarpSize))) : 0;
#pragma unroll 4
    for (int j = 0; j < depth; ++j) {
#pragma unroll
      for (int c = 0; c < kComponentsEach; ++c) {
#pragma unroll
        for (int r = 0; r < kRowsEach; ++r) {
          sums[c][r] += direction_tile[warp * kComponentsEach + c][j] * row_tile[r * kWarpSize + lane][j];
        }
      }
    }
    __syncthreads();
  }

#pragma unroll
  for (int c = 0; c < kComponentsEach; ++c) {
#pragma unroll
    for (int r = 0; r < kRowsEach; ++r) {
      const Index component = own_component + c, row = first_row + r * kWarpSize + lane;
      if (component < m && row < n) projections[component * pitch + row] = sums[c][r];
    }
  }
}

extern "C" __global__ void __launch_bounds__(kProjectRows)
    project_f32(double* projections, Index pitch, const float* y, Index n, Index d, Index stride,
                const double* directions, Index m) {
  project(projections, pitch, y, n, d, stride, directions, m);
}

extern "C" __global__ void __launch_bounds__(kProjectRows)
    project_f64(double* projections, Index pitch, const double* y, Index n, Index d, Index stride,
                const double* directions, Index m) {
  project(projections, pitch, y, n, d, stride, directions, m);
}
