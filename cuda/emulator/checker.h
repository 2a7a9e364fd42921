// The checks on each load and store of a kernel: bounds, alignment, unwritten memory and races.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "memory.h"
#include "module.h"

namespace emulator {

// A Checker checks one launch at a time. It finds a race in any order of the threads:
// two threads access one address, at least one writes, and no barrier lies between them.
class Checker {
 public:
  // A pointer argument's buffer ends with its allocation, or at the gap that package gpu leaves
  // before the next argument. So an overrun is caught even between buffers of one allocation.
  void begin_launch(const Function& function, const uint64_t* arguments, const Heap& heap) {
    shared_ = *function.shared;
    shared_span_ = shared_.sizes.size() * kSharedSpacing;
    shared_histories_.resize(shared_span_ / 4);
    launch_epoch_ = ++epoch_;
    buffers_.clear();
    for (size_t i = 0; i < function.kernel->parameter_count; ++i) {
      const Parameter parameter = function.kernel->parameters[i];
      const uint64_t start = arguments[i];
      const bool pointer = parameter == Parameter::kInput || parameter == Parameter::kOutput;
      const Allocation* allocation = heap.find(start, 1);
      require(pointer ? allocation || !start : !allocation, kInvalidValue,
              "argument " + std::to_string(i) + " of " + function.kernel->name + (pointer ? " is no" : " is an") + " address on this device");
      if (allocation) buffers_.push_back({start, allocation->end(), parameter == Parameter::kOutput ? allocation->history(start) : nullptr});
    }
    std::sort(buffers_.begin(), buffers_.end(), [](const Buffer& a, const Buffer& b) { return a.start > b.start; });
    for (size_t i = 1; i < buffers_.size(); ++i) buffers_[i].end = std::min(buffers_[i].end, buffers_[i - 1].start - kGap);
  }

  void begin_block() {
    block_epoch_ = ++epoch_;
    for (size_t i = 0; i < shared_.sizes.size(); ++i) {
      std::fill_n(reinterpret_cast<uint32_t*>(shared_.start + i * kSharedSpacing), shared_.sizes[i] / 4, kUnwritten);
    }
  }

  void pass_barrier() { ++epoch_; }

  // check returns what is wrong with an access of 4 or 8 bytes, or null.
  template <bool writing>
  const char* check(uint64_t address, size_t size, uint16_t thread) {
    if (address & (size - 1)) return "misaligned access";
    History* history = nullptr;
    uint32_t since = launch_epoch_;
    if (const uint64_t offset = address - shared_.start; offset < shared_span_) {
      if (offset % kSharedSpacing + size > shared_.sizes[offset / kSharedSpacing]) return "access outside a shared array";
      history = &shared_histories_[offset / 4];
      since = block_epoch_;
      // Most accesses are reads of a tile that others have already read, and so checked, in this epoch.
      if (!writing && history->read == epoch_ && history->reader == kSeveral) return nullptr;
    } else {
      const Buffer* buffer = find(address);
      if (!buffer || address + size > buffer->end) return "access outside the kernel's buffers";
      if (buffer->histories) history = buffer->histories + (address - buffer->start) / 4;
      if (writing && !history) return "write to an input";
    }
    if (!writing && unwritten(address, size)) return "read of memory that was never written";
    return history && !record<writing>(*history, since, thread) ? "race with another thread" : nullptr;
  }

 private:
  static constexpr uint64_t kGap = 256;
  static constexpr uint16_t kSeveral = 0xffff;  // as History::reader: more than one thread

  struct Buffer {
    uint64_t start, end;
    History* histories;  // null for an input
  };

  const Buffer* find(uint64_t address) const {
    for (const Buffer& buffer : buffers_) {
      if (buffer.start <= address) return &buffer;
    }
    return nullptr;
  }

  static bool unwritten(uint64_t address, size_t size) {
    uint32_t first, last;
    std::memcpy(&first, reinterpret_cast<const void*>(address), 4);
    std::memcpy(&last, reinterpret_cast<const void*>(address + size - 4), 4);
    return first == kUnwritten && last == kUnwritten;
  }

  // record adds an access to a history. It returns false if the access races with one from epoch `since` or later.
  template <bool writing>
  bool record(History& history, uint32_t since, uint16_t thread) const {
    const auto by_other_block = [&](uint32_t epoch) { return epoch >= since && epoch < block_epoch_; };
    const auto concurrent = [&](uint32_t epoch, uint16_t other) { return epoch == epoch_ ? other != thread : by_other_block(epoch); };
    if (concurrent(history.written, history.writer)) return false;
    if (writing) {
      history.written = epoch_;
      history.writer = thread;
      return !concurrent(history.read, history.reader);
    }
    if (!by_other_block(history.read)) {
      history.reader = concurrent(history.read, history.reader) ? kSeveral : thread;
      history.read = epoch_;
    }
    return true;
  }

  std::vector<Buffer> buffers_;  // the highest first
  SharedArrays shared_;
  uint64_t shared_span_ = 0;
  std::vector<History> shared_histories_;
  uint32_t epoch_ = 0, block_epoch_ = 0, launch_epoch_ = 0;
};

}  // namespace emulator
