// Spatial priors. Each kernel that takes pixels takes those in [from, to), of n.
#include "neighbours.cuh"
#include "sums.cuh"

// An ImageRow is a row of cells, with a cell of padding at each end. The rows above and below lie just before and after it.
struct ImageRow {
  Index start, width;
};

// find_neighbours fills the table for image row blockIdx.x. A cell holds its pixel's index, or −1.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    find_neighbours(int* __restrict__ table, Index n, const int* __restrict__ cells, const ImageRow* __restrict__ rows) {
  const ImageRow row = rows[blockIdx.x];
  for (Index column = 1 + threadIdx.x; column < row.width - 1; column += kBlockRows) {
    const int* cell = cells + row.start + column;
    if (*cell < 0) continue;
#pragma unroll
    for (int j = 0; j < kNeighbours; ++j) {
      const int place = j < 4 ? j : j + 1;  // in the 3 × 3 window
      table[j * n + *cell] = cell[(place / 3 - 1) * row.width + place % 3 - 1];
    }
    table[kNeighbours * n + *cell] = blockIdx.x % 3 * 2 + column % 2;
  }
}

// relax_field moves the field h halfway to the target β·Σ_j ρ_j. Both are n × k. A warp's slot is a perrow.Relaxation.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    relax_field(double* __restrict__ slots, float* __restrict__ field, const float* __restrict__ rho, Index k, double beta,
                const int* __restrict__ table, Index n, Index from, Index to) {
  const Index pixel = from + own_row();
  double correction = 0, change = 0;
  if (pixel < to) {
    const Neighbours neighbours(table, n, pixel);
#pragma unroll 1
    for (Index c = 0; c < k; ++c) {
      const double h = field[pixel * k + c], target = beta * neighbours.sum(rho, k, c);
      correction += rho[pixel * k + c] * (target / 2 - h);
      change += fabs(target - h);
      field[pixel * k + c] = float((h + target) / 2);
    }
  }
  add_warp_sum(warp_slot(slots, 2), correction);
  add_warp_sum(warp_slot(slots, 2) + 1, change);
}

// sweep_potts solves ρ_k ∝ own_k·exp(β·Σ_j ρ_jk) at the pixels of one colour that have a neighbour which moved at its last turn.
// Only own responsibilities above hopeless count. A warp's slot is the number of pixels that move by least_change or more.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    sweep_potts(double* __restrict__ slots, float* rho, int* moved, const float* __restrict__ own, Index k, double beta, double hopeless,
                double least_change, double negligible, Index colour, Index is_first, const int* __restrict__ table, Index n, Index from,
                Index to) {
  const Index pixel = from + own_row();
  double change = 0;
  if (pixel < to && table[kNeighbours * n + pixel] == colour) {
    const Neighbours neighbours(table, n, pixel);
    bool stale = is_first;
#pragma unroll
    for (int j = 0; j < kNeighbours; ++j) stale = stale || (neighbours.index[j] >= 0 && moved[neighbours.index[j]]);

    const auto joint = [&](Index c) {
      if (own[pixel * k + c] <= hopeless) return 0.0;
      const float votes = neighbours.sum(rho, k, c);
      return own[pixel * k + c] * (votes > 1e-4f ? exp(beta * votes) : 1.0);
    };
    double total = 0;
    int candidates = 0;
#pragma unroll 1
    for (Index c = 0; stale && c < k; ++c) {
      total += joint(c);
      candidates += own[pixel * k + c] > hopeless;
    }
#pragma unroll 1
    for (Index c = 0; candidates > 1 && c < k; ++c) {
      const double value = joint(c) / total;
      change += fabs(value - rho[pixel * k + c]);
      rho[pixel * k + c] = value < negligible ? 0.0f : float(value);
    }
    moved[pixel] = change >= least_change;
  }
  add_warp_sum(warp_slot(slots, 1), change >= least_change);
}
