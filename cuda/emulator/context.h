// A device's primary context, and what it owns.
#pragma once

#include <deque>
#include <functional>
#include <list>

#include "processor.h"

namespace emulator {

// A Stream delays its work until the host waits for it. So a host that reuses a buffer too early gets a wrong result.
class Stream {
 public:
  void add(std::function<void()> work) { pending_.push_back(std::move(work)); }
  uint64_t position() const { return done_ + pending_.size(); }

  void run_until(uint64_t position) {
    for (; done_ < position; ++done_) {
      const auto work = std::move(pending_.front());
      pending_.pop_front();
      work();
    }
  }

 private:
  std::deque<std::function<void()>> pending_;
  uint64_t done_ = 0;
};

// An Event is a position in the stream.
using Event = uint64_t;

// find returns the item of a list that a handle points to.
template <typename T>
typename std::list<T>::iterator find(std::list<T>& list, const T* handle, const std::string& kind) {
  const auto found = std::ranges::find_if(list, [&](const T& item) { return &item == handle; });
  require(found != list.end(), kInvalidHandle, "the " + kind + " is not on this device");
  return found;
}

struct Context {
  int references = 0;
  // After a fault in a kernel, every call in the context fails until its last reference is released.
  Result fault = kSuccess;
  Heap heap, pinned;
  Stream stream;
  std::list<Module> modules;
  std::list<Event> events;

  uint64_t free_memory() const { return settings::memory() - std::min(settings::memory(), heap.used()); }

  void run_until(uint64_t position) {
    try {
      stream.run_until(position);
    } catch (const Error& error) {
      fault = error.result;
      throw;
    }
  }

  // prepare checks a launch against the hardware's limits and the PTX's declarations.
  Launch prepare(const Function* function, Dim3 grid, Dim3 block, void* const* arguments) const {
    require(std::ranges::any_of(modules, [&](const Module& module) { return module.holds(function); }), kInvalidHandle,
            "the function is not loaded on this device");
    const Kernel& kernel = *function->kernel;
    require(volume(grid) > 0 && grid[0] <= INT32_MAX && grid[1] <= 65535 && grid[2] <= 65535, kInvalidValue,
            kernel.name + " cannot have a grid of " + to_string(grid));
    require(volume(block) > 0 && volume(block) <= kernel.max_threads && block[2] <= 64, kInvalidValue,
            kernel.name + " cannot have a block of " + to_string(block));

    Launch launch{&kernel, grid, block, std::vector<uint64_t>(kernel.parameters)};
    for (size_t i = 0; i < launch.arguments.size(); ++i) std::memcpy(&launch.arguments[i], arguments[i], 8);
    return launch;
  }
};

}  // namespace emulator
