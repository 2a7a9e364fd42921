// The product of two panels, in multiply-adds.
#pragma once

#include "scatter.cuh"

// A Product is one thread's 4 × 4 patch of a tile. The first threads take the patches that
// lie within the matrix and reach its upper triangle, so that whole warps rest in a small tile.
class Product {
  static constexpr int kSide = 4, kPatches = kScatterTile / kSide;
  static constexpr int kSpacing = kPatches + 4;  // keeps a warp's writes in different banks

 public:
  static constexpr int kPanelWidth = kSide * kSpacing;

  // place is where a band lies in a panel. A patch's bands lie apart, so that a warp reads consecutive values.
  __device__ static int place(int band) { return band % kSide * kSpacing + band / kSide; }

  __device__ Product(const Tile& tile, double* slot) {
    const int columns = (tile.width + kSide - 1) / kSide, thread = threadIdx.x;
    patch_ = tile.on_diagonal() ? Cell::in_triangle(thread) : Cell{thread / columns, thread % columns};
    needed_ = patch_.row < kPatches && patch_.column < columns;
    corner_ = slot + (patch_.row * kScatterTile + patch_.column) * kSide;
  }

  __device__ void add(const double (*rows)[kPanelWidth], const double (*columns)[kPanelWidth], int depth) {
    if (!needed_) return;
#pragma unroll 4
    for (int level = 0; level < depth; ++level) {
#pragma unroll
      for (int a = 0; a < kSide; ++a) {
#pragma unroll
        for (int b = 0; b < kSide; ++b) sums_[a][b] += rows[level][a * kSpacing + patch_.row] * columns[level][b * kSpacing + patch_.column];
      }
    }
  }

  __device__ void store() const {
    if (!needed_) return;
#pragma unroll
    for (int a = 0; a < kSide; ++a) {
#pragma unroll
      for (int b = 0; b < kSide; ++b) corner_[a * kScatterTile + b] += sums_[a][b];
    }
  }

 private:
  Cell patch_;
  bool needed_;
  double* corner_;
  double sums_[kSide][kSide] = {};
};
