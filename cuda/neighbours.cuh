// The neighbours of pixels. The table is 9 × n: the indices of a pixel's eight neighbours, −1 where there is none, and then its colour.
#pragma once

#include "tiles.cuh"

struct Neighbours {
  int index[kNeighbours];

  __device__ Neighbours(const int* table, Index n, Index pixel) {
#pragma unroll
    for (int j = 0; j < kNeighbours; ++j) index[j] = table[j * n + pixel];
  }

  // sum adds up their values in column c of a table of this width.
  __device__ float sum(const float* values, Index width, Index c) const {
    float total = 0;
#pragma unroll
    for (int j = 0; j < kNeighbours; ++j) {
      if (index[j] >= 0) total += values[index[j] * width + c];
    }
    return total;
  }
};
