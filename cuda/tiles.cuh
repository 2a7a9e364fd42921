// The shapes of the kernels' tiles. gpu/launch.go repeats these constants to size the grids.
#pragma once

// Index is the type of every count and offset in global memory.
using Index = long long;

constexpr int kWarpSize = 32;
constexpr unsigned kWholeWarp = 0xffffffffu;

constexpr int kTileComponents = 16;  // of project and combine
constexpr int kProjectRows = 128;
constexpr int kCombineBands = 128;
constexpr int kSoftmaxRows = 256;
constexpr int kMixtureSums = 4;  // sums per mixture that weigh makes besides the masses
constexpr int kCompactThreads = 256;
constexpr int kSegmentRows = 2048;  // rows that share a list of members
constexpr int kScatterTile = 64;
constexpr int kScatterSide = 16;  // threads along a tile's side
constexpr int kFoldLanes = 8;
