// Runs a grid one block at a time, with a fiber for each thread.
#pragma once

#include <array>
#include <string>

#include "checker.h"
#include "fiber.h"
#include "order.h"

namespace emulator {

inline size_t volume(Dim3 size) { return size_t(size.x) * size.y * size.z; }

inline Dim3 coordinates(size_t number, Dim3 size) {
  return {unsigned(number % size.x), unsigned(number / size.x % size.y), unsigned(number / size.x / size.y)};
}

inline std::string to_string(Dim3 d) { return "(" + std::to_string(d.x) + "," + std::to_string(d.y) + "," + std::to_string(d.z) + ")"; }

struct Launch {
  const Function* function;
  Dim3 grid, block;
  std::vector<uint64_t> arguments;
};

// The Processor runs each warp as far as it can go, to a barrier or its end, before the next starts.
class Processor {
 public:
  static constexpr size_t kLanes = 32;
  enum class State { kAtExchange, kAtBarrier, kFinished };

  struct Thread {
    Fiber fiber;
    Dim3 index;
    uint16_t number;
    State state;
    const char* site;
    uint64_t stack;
  };

  // run returns the first fault of a launch. It throws if the launch cannot start.
  Error run(const Launch& launch, const Heap& heap) {
    const Order order(settings::order());
    launch_ = &launch;
    checker_.begin_launch(*launch.function, launch.arguments.data(), heap);
    try {
      for (const size_t block : order.of(volume(launch.grid))) run_block(coordinates(block, launch.grid), order);
    } catch (const Error& fault) {
      return {fault.result, std::string(launch.function->kernel->name) + ", block " + to_string(block_) + ", thread " +
                                to_string(thread_->index) + ": " + fault.diagnostic};
    }
    return {kSuccess, ""};
  }

  // The rest is called by the running thread.

  Dim3 vector(Vector which) const {
    switch (which) {
      case Vector::kThreadIndex: return thread_->index;
      case Vector::kBlockIndex: return block_;
      case Vector::kBlockSize: return launch_->block;
      default: return launch_->grid;
    }
  }

  unsigned lane() const { return thread_->number % kLanes; }

  void wait(State state, const char* site) {
    thread_->state = state;
    thread_->site = site;
    switch_fiber(&thread_->fiber, &scheduler_);
  }

  const uint64_t* exchange(const char* site, unsigned mask, uint64_t value) {
    if (mask != 0xffffffff) trap("the emulator has no masks but the whole warp's");
    offered_[lane()] = value;
    wait(State::kAtExchange, site);
    return exchanged_.data();
  }

  template <bool writing>
  void check(uint64_t address, size_t size) {
    if (address - thread_->stack < kStackSize) return;
    if (const char* cause = checker_.check<writing>(address, size, thread_->number)) trap(cause);
  }

  [[noreturn]] void trap(const char* cause) {
    trapped_ = cause;
    finish();
  }

 private:
  static constexpr size_t kStackSize = (64 << 10) + 320;  // an odd size spreads the stacks over the cache

  [[noreturn]] void finish() {
    wait(State::kFinished, nullptr);
    __builtin_unreachable();
  }

  static void thread_main();

  void run_block(Dim3 block, const Order& order) {
    const size_t count = volume(launch_->block);
    block_ = block;
    trapped_ = nullptr;
    checker_.begin_block();
    for (size_t i = 0; i < count; ++i) {
      char* stack = stacks_.as<char>() + i * kStackSize;
      threads_[i] = {Fiber::start(stack + kStackSize, thread_main), coordinates(i, launch_->block), uint16_t(i), {}, nullptr, uint64_t(stack)};
    }
    do {
      checker_.pass_barrier();
      for (const size_t warp : order.of((count + kLanes - 1) / kLanes)) {
        run_warp(&threads_[warp * kLanes], order.of(std::min(kLanes, count - warp * kLanes)));
      }
    } while (common_state(threads_.data(), count) == State::kAtBarrier);
  }

  void run_warp(Thread* lanes, const std::vector<size_t>& turns) {
    for (;;) {
      for (const size_t lane : turns) {
        thread_ = lanes + lane;
        switch_fiber(&scheduler_, &thread_->fiber);
        if (trapped_) throw Error{kIllegalAddress, trapped_};
      }
      if (common_state(lanes, turns.size()) != State::kAtExchange) return;
      if (turns.size() < kLanes) throw Error{kLaunchFailed, "a part of a warp came to " + std::string(lanes->site)};
      exchanged_ = offered_;
    }
  }

  // common_state requires that threads have all stopped at the same place.
  State common_state(Thread* threads, size_t count) {
    const auto place = [](const Thread& thread) { return std::string(thread.site ? thread.site : "the end"); };
    for (thread_ = threads + count - 1; thread_ > threads; --thread_) {
      if (thread_->site != threads->site) throw Error{kLaunchFailed, "threads diverge, to " + place(*threads) + " and " + place(*thread_)};
    }
    return threads->state;
  }

  Checker checker_;
  const Launch* launch_ = nullptr;
  Dim3 block_{};
  Thread* thread_ = nullptr;
  const char* trapped_ = nullptr;
  Fiber scheduler_{};
  std::array<uint64_t, kLanes> offered_{}, exchanged_{};
  std::array<Thread, kMaxBlockThreads> threads_{};
  Mapping stacks_{kMaxBlockThreads * kStackSize, PROT_READ | PROT_WRITE};
};

// All devices share one Processor.
inline Processor processor;

inline void Processor::thread_main() {
  processor.launch_->function->kernel->call(processor.launch_->arguments.data());
  processor.finish();
}

}  // namespace emulator
