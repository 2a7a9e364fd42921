// The order in which blocks and warps are scheduled. The lanes of a warp move together.
#pragma once

#include <algorithm>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "error.h"

namespace emulator {

class Order {
 public:
  explicit Order(const std::string& name) : reverse_(name == "reverse"), shuffled_(name == "shuffled") {
    require(reverse_ || shuffled_ || name == "forward", kInvalidValue, "no such order: " + name);
  }

  // of returns a permutation of 0 to count − 1. Shuffles differ from call to call, and repeat from run to run.
  std::vector<size_t> of(size_t count) const {
    static std::minstd_rand random;
    std::vector<size_t> turns(count);
    std::iota(turns.begin(), turns.end(), 0);
    if (reverse_) std::reverse(turns.begin(), turns.end());
    if (shuffled_) std::shuffle(turns.begin(), turns.end(), random);
    return turns;
  }

 private:
  bool reverse_, shuffled_;
};

}  // namespace emulator
