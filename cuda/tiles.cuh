// The shapes of the kernels' tiles. gpu/launch.go repeats these constants to size the grids.
#pragma once

// Index is the type of every count and offset in global memory.
using Index = long long;

constexpr int kWarpSize = 32;
constexpr unsigned kWholeWarp = 0xffffffffu;

constexpr int kBlockRows = 256;      // of every kernel that has a thread for each row
constexpr int kTileComponents = 16;  // of project, combine and power
constexpr int kProjectRows = 128;
constexpr int kCombineBands = 128;
constexpr int kPowerBands = 128;    // the most that power holds in shared memory
constexpr int kMixtureSums = 4;     // sums per mixture besides the masses
constexpr int kSegmentRows = 2048;  // rows that share a list of members
constexpr int kScatterTile = 64;
constexpr int kScatterThreads = 256;
constexpr int kFoldLanes = 8;
constexpr int kGroupRows = 8;   // rows that share a lowest density
constexpr int kNeighbours = 8;  // of a pixel
constexpr int kColours = 6;     // sets of pixels, none of which holds two neighbours

// own_row is the row of a thread, in a kernel that has one for each.
__device__ __forceinline__ Index own_row() { return Index(blockIdx.x) * kBlockRows + threadIdx.x; }
