// The parts into which the upper triangle of a scatter matrix is divided.
#pragma once

#include "tiles.cuh"

constexpr int kPanelDepth = 16;  // members that are multiplied at a time

// A Cell is a place on or above a diagonal. They are numbered down each column: (0,0), (0,1), (1,1), (0,2), …
struct Cell {
  int row, column;

  __device__ static Cell in_triangle(int number) {
    int column = 0;
    while (number > column) number -= ++column;
    return {number, column};
  }
};

// A Tile is up to 64 × 64 entries of a d × d matrix.
struct Tile {
  Index top, left;
  int height, width;

  __device__ Tile(int number, Index d) {
    const Cell cell = Cell::in_triangle(number);
    top = Index(cell.row) * kScatterTile, left = Index(cell.column) * kScatterTile;
    height = int(min(d - top, Index(kScatterTile))), width = int(min(d - left, Index(kScatterTile)));
  }

  __device__ bool on_diagonal() const { return top == left; }
};
