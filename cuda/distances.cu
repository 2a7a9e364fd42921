// The rows' distances from lines, by which a search places its spikes. perrow.Distances defines them.
#include "sums.cuh"

// A Line weighs the offset from a mean along it, besides the distance from it.
struct Line {
  double mean, along;
};

// A RowDistances is one row, and its projections on some lines.
struct RowDistances {
  const Line* lines;
  const double* projections;
  Index pitch;
  double energy, weight, compressor;

  __device__ RowDistances(Index row, const Line* lines, const double* projections, Index pitch, const double* energies,
                          const double* weights, double compressor)
      : lines(lines), projections(projections + row), pitch(pitch), energy(energies[row]), weight(weights ? weights[row] : 1.0), compressor(compressor) {}

  __device__ double from(Index c) const {
    const double p = projections[c * pitch], offset = p - lines[c].mean;
    const double distance = fabs(energy - p * p) + lines[c].along * offset * offset;
    return weight * (compressor > 0 ? compressor * log1p(distance / compressor) : distance);
  }
};

// nearest_line writes each row's nearest of m lines, and its distance from it, the misfit.
// A warp's slot holds, for each line, how much its rows' misfits would grow without it, and then the sum of the misfits.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    nearest_line(double* __restrict__ slots, int* __restrict__ labels, double* __restrict__ misfits, const Line* __restrict__ lines, Index m,
                 const double* __restrict__ projections, Index pitch, const double* __restrict__ energies,
                 const double* __restrict__ weights, Index n, double compressor) {
  const Index row = own_row();
  double least = INFINITY, second = INFINITY;
  int label = -1;
  if (row < n) {
    const RowDistances distances(row, lines, projections, pitch, energies, weights, compressor);
    label = 0;
#pragma unroll 1
    for (Index c = 0; c < m; ++c) {
      const double distance = distances.from(c);
      second = fmin(second, fmax(least, distance));
      if (distance < least) least = distance, label = int(c);
    }
    labels[row] = label;
    misfits[row] = least;
  }
  double* slot = warp_slot(slots, m + 1);
#pragma unroll 1
  for (Index c = 0; c < m; ++c) add_warp_sum(slot + c, c == label ? second - least : 0.0);
  add_warp_sum(slot + m, row < n ? least : 0.0);
}

// misfit_gains sums, for each of k labels, how much its rows' misfits would fall if the m lines replaced the old ones.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    misfit_gains(double* __restrict__ slots, const int* __restrict__ labels, const double* __restrict__ misfits, Index k,
                 const Line* __restrict__ lines, Index m, const double* __restrict__ projections, Index pitch,
                 const double* __restrict__ energies, const double* __restrict__ weights, Index n, double compressor) {
  const Index row = own_row();
  double gain = -INFINITY;
  int label = -1;
  if (row < n) {
    const RowDistances distances(row, lines, projections, pitch, energies, weights, compressor);
#pragma unroll 1
    for (Index c = 0; c < m; ++c) gain = fmax(gain, misfits[row] - distances.from(c));
    label = labels[row];
  }
#pragma unroll 1
  for (Index c = 0; c < k; ++c) add_warp_sum(warp_slot(slots, k) + c, c == label ? gain : 0.0);
}

// try_lines writes and sums, for each of m lines, the misfits that would be left if it were added.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    try_lines(double* __restrict__ slots, double* __restrict__ remaining, Index remaining_pitch, const double* __restrict__ misfits,
              const Line* __restrict__ lines, Index m, const double* __restrict__ projections, Index pitch,
              const double* __restrict__ energies, const double* __restrict__ weights, Index n, double compressor) {
  const Index row = own_row();
#pragma unroll 1
  for (Index c = 0; c < m; ++c) {
    double misfit = 0;
    if (row < n) {
      misfit = fmin(misfits[row], RowDistances(row, lines, projections, pitch, energies, weights, compressor).from(c));
      remaining[c * remaining_pitch + row] = misfit;
    }
    add_warp_sum(warp_slot(slots, m) + c, misfit);
  }
}
