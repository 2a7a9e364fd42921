// The product of two panels, on the float64 tensor cores of compute capability 8.0 and later.
#pragma once

#include <mma.h>

#include "scatter.cuh"

// A Product is one warp's 2 × 4 fragments of a tile, each of 8 × 8 entries.
// It leaves out those that lie outside the matrix or wholly below its diagonal.
class Product {
  static constexpr int kSide = 8, kStep = 4, kDown = 2, kAcross = 4;
  template <typename Use, typename Layout = void>
  using Fragment = nvcuda::wmma::fragment<Use, kSide, kSide, kStep, double, Layout>;

 public:
  static constexpr int kPanelWidth = kScatterTile + 4;  // puts a fragment's four levels in different banks

  __device__ static int place(int band) { return band; }

  __device__ Product(const Tile& tile, double* slot) : tile_(tile), slot_(slot) {
    constexpr int kWarpsAcross = kScatterTile / (kAcross * kSide);
    const int warp = threadIdx.x / kWarpSize;
    top_ = warp / kWarpsAcross * kDown * kSide, left_ = warp % kWarpsAcross * kAcross * kSide;
    each([&](int a, int b) { load_matrix_sync(sums_[a][b], corner(a, b), kScatterTile, nvcuda::wmma::mem_row_major); });
  }

  // The panels are zero below depth.
  __device__ void add(const double (*rows)[kPanelWidth], const double (*columns)[kPanelWidth], int depth) {
    if (left_ >= tile_.width) return;
#pragma unroll 1
    for (int level = 0; level < depth; level += kStep) {
      Fragment<nvcuda::wmma::matrix_a, nvcuda::wmma::col_major> down[kDown];
      Fragment<nvcuda::wmma::matrix_b, nvcuda::wmma::row_major> across[kAcross];
#pragma unroll
      for (int a = 0; a < kDown; ++a) load_matrix_sync(down[a], &rows[level][top_ + a * kSide], kPanelWidth);
#pragma unroll
      for (int b = 0; b < kAcross; ++b) load_matrix_sync(across[b], &columns[level][left_ + b * kSide], kPanelWidth);
      each([&](int a, int b) { mma_sync(sums_[a][b], down[a], across[b], sums_[a][b]); });
    }
  }

  __device__ void store() {
    each([&](int a, int b) { store_matrix_sync(corner(a, b), sums_[a][b], kScatterTile, nvcuda::wmma::mem_row_major); });
  }

 private:
  __device__ double* corner(int a, int b) const { return slot_ + (top_ + a * kSide) * kScatterTile + left_ + b * kSide; }

  __device__ bool needed(int a, int b) const {
    const int row = top_ + a * kSide, column = left_ + b * kSide;
    return column < tile_.width && (row <= column || !tile_.on_diagonal());
  }

  template <typename Visit>
  __device__ void each(Visit visit) {
#pragma unroll
    for (int a = 0; a < kDown; ++a) {
#pragma unroll
      for (int b = 0; b < kAcross; ++b) {
        if (needed(a, b)) visit(a, b);
      }
    }
  }

  Tile tile_;
  double* slot_;
  int top_, left_;
  Fragment<nvcuda::wmma::accumulator> sums_[kDown][kAcross];
};
