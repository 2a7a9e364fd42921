// Log-responsibilities from projections, a thread for each row.
#include "tiles.cuh"

// Terms are what the E-step needs of one component.
struct Terms {
  double offset;  // ln π p(0|k)
  double share;   // ‖x‖² / (‖x‖² + σ²)
  double rate;    // 1/2σ², or 1/νσ² with heavy tails
  double power;   // 0, or (ν+d)/2
  double top;     // the largest gain, (ν+d)/ν
  double mean;    // μ, the mean projection; 0 unless brightness is learned
};

// A Softmax is one row under one mixture of k components. Its pointers are to the first component, and field may be null.
// Exponents reach 1e5, so it works relative to the largest.
class Softmax {
 public:
  __device__ Softmax(const Terms* terms, Index k, const double* projections, Index pitch, double energy, const float* field)
      : terms_(terms), field_(field), energy_(energy) {
    for (Index c = 0; c < k; ++c) peak_ = fmax(peak_, log_joint(c, projections[c * pitch]));
    double total = 0;
    for (Index c = 0; c < k; ++c) total += relative_joint(c, projections[c * pitch]);
    scale_ = 1 / total;
    log_density_ = peak_ + log(total);
  }

  __device__ double log_density() const { return log_density_; }
  __device__ double responsibility(Index c, double projection) const { return scale_ * relative_joint(c, projection); }
  // gain is (ν+d)/(ν+m), for heavy tails.
  __device__ double gain(Index c, double projection) const { return terms_[c].top / (1 + fmax(misfit(c, projection), 0.0)); }

 private:
  // misfit is m/2, or m/ν with heavy tails, of the row y − μu.
  __device__ double misfit(Index c, double projection) const {
    const double mean = terms_[c].mean, centred = projection - mean;
    return terms_[c].rate * fma(-terms_[c].share, centred * centred, fma(mean, mean - 2 * projection, energy_));
  }

  __device__ double log_joint(Index c, double projection) const {
    const double z = misfit(c, projection), power = terms_[c].power;
    return terms_[c].offset - (power > 0 ? power * log1p(fmax(z, 0.0)) : z) + (field_ ? field_[c] : 0.0f);
  }

  // The cutoff is the same as the CPU's. Below it the exponential approaches the subnormal range.
  __device__ double relative_joint(Index c, double projection) const {
    constexpr double kCutoff = -700;
    const double exponent = log_joint(c, projection) - peak_;
    return exponent >= kCutoff ? exp(exponent) : 0.0;
  }

  const Terms* terms_;
  const float* field_;
  double energy_, peak_ = -INFINITY, scale_, log_density_;
};

// add_block_sum adds every thread's value to *total, in a fixed order.
__device__ __forceinline__ void add_block_sum(double* total, double value) {
  constexpr int kWarps = kSoftmaxRows / kWarpSize;
  __shared__ double warp_sums[kWarps];
  for (int step = kWarpSize / 2; step > 0; step /= 2) value += __shfl_down_sync(kWholeWarp, value, step);
  if (threadIdx.x % kWarpSize == 0) warp_sums[threadIdx.x / kWarpSize] = value;
  __syncthreads();
  if (threadIdx.x == 0) {
    for (int warp = 1; warp < kWarps; ++warp) value += warp_sums[warp];
    *total += value;
  }
  __syncthreads();
}

// weigh is the E-step of a batch. Mixture b = blockIdx.y has the components [firsts[b], firsts[b+1]).
// A block's slot holds the m masses Σ w·ρ, then the m gains Σ w·ρ·g, and then for each mixture Σ w·ln p(y) and the three
// sums of smm.Tails. Each projection p is replaced by its row's coefficient in the moment: w·ρ·g·p for products, w·ρ·g otherwise,
// and zero where w·ρ·g is below the threshold. For totals, m more components follow the projections and get the coefficients
// w·ρ·g; the gains are summed only then.
// Weights may be null, and so may field, which is n × k for a batch of one.
// Asking for only two blocks a multiprocessor keeps ptxas from aiming at 64 registers, where it spills.
extern "C" __global__ void __launch_bounds__(kSoftmaxRows, 2)
    weigh(double* __restrict__ slots, double* __restrict__ projections, Index pitch,
          const double* __restrict__ energies, const double* __restrict__ weights, const float* __restrict__ field, Index n,
          const Terms* __restrict__ terms, const Index* __restrict__ firsts, double threshold, Index for_products,
          Index for_totals) {
  const Index row = Index(blockIdx.x) * kSoftmaxRows + threadIdx.x;
  const Index first = firsts[blockIdx.y], k = firsts[blockIdx.y + 1] - first, m = firsts[gridDim.y];
  double* slot = slots + blockIdx.x * (2 * m + kMixtureSums * gridDim.y);
  double* mixture_sums = slot + 2 * m + kMixtureSums * blockIdx.y;
  double* values = projections + first * pitch + row;
  const bool heavy = terms[first].power > 0;

  // A thread past the last row has a mixture of no components, and adds zeros.
  const bool live = row < n;
  const double weight = live && weights ? weights[row] : 1.0, energy = live ? energies[row] : 0.0;
  const Softmax softmax(terms + first, live ? k : 0, values, pitch, energy, field ? field + row * k : nullptr);
  add_block_sum(mixture_sums, live ? weight * softmax.log_density() : 0.0);

  double gains = 0, log_gains = 0;
  for (Index c = 0; c < k; ++c) {
    double mass = 0, share = 0;
    if (live) {
      const double projection = values[c * pitch];
      share = mass = weight * softmax.responsibility(c, projection);
      if (heavy) {
        const double gain = softmax.gain(c, projection);
        share *= gain;
        gains += share;
        log_gains += mass * log(gain);
      }
      values[c * pitch] = share < threshold ? 0.0 : for_products ? share * projection : share;
      if (for_totals) values[(m + c) * pitch] = share < threshold ? 0.0 : share;
    }
    add_block_sum(slot + first + c, mass);
    if (for_totals) add_block_sum(slot + m + first + c, share);
  }
  if (heavy) {
    add_block_sum(mixture_sums + 1, gains * energy);
    add_block_sum(mixture_sums + 2, gains);
    add_block_sum(mixture_sums + 3, log_gains);
  }
}

// posterior writes each row's responsibilities and log-density under one mixture of k components.
extern "C" __global__ void __launch_bounds__(kSoftmaxRows)
    posterior(double* __restrict__ responsibilities, double* __restrict__ log_densities,
              const double* __restrict__ projections, Index pitch, const double* __restrict__ energies,
              const float* __restrict__ field, Index n, const Terms* __restrict__ terms, Index k) {
  const Index row = Index(blockIdx.x) * kSoftmaxRows + threadIdx.x;
  if (row >= n) return;
  const Softmax softmax(terms, k, projections + row, pitch, energies[row], field ? field + row * k : nullptr);
  log_densities[row] = softmax.log_density();
  for (Index c = 0; c < k; ++c) {
    responsibilities[c * pitch + row] = softmax.responsibility(c, projections[c * pitch + row]);
  }
}
