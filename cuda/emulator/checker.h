// The checks on each load and store of a kernel: bounds, unwritten memory and races.
#pragma once

#include <algorithm>
#include <vector>

#include "memory.h"

namespace emulator {

// Shared arrays start this far apart, which is more than any may hold. As a generic address, an offset follows kSharedWindow.
constexpr uint64_t kSharedSpacing = 1 << 16, kSharedWindow = uint64_t(1) << 62;

// A kReadOnly load is a global one, through a cache that does not see the launch's own writes.
enum class Space { kGlobal, kReadOnly, kShared };

// A Fault is a thread's mistake, which ends its launch.
struct Fault {
  const char* cause;
  int thread;
};

// A Checker checks one launch at a time. It finds a race in any order of the threads:
// two threads access one address, at least one writes, and no barrier lies between them.
class Checker {
 public:
  uint64_t bytes_read = 0;  // from global memory

  // A pointer argument's buffer ends with its allocation, or at the gap that package gpu leaves
  // before the next argument. So an overrun is caught even between buffers of one allocation.
  void begin_launch(const std::vector<size_t>& shared_sizes, const std::vector<uint64_t>& arguments, const Heap& heap) {
    shared_sizes_ = shared_sizes;
    shared_sizes_.insert(shared_sizes_.begin(), 0);
    shared_.resize(std::max(shared_.size(), shared_sizes_.size() * kSharedSpacing / 4));
    shared_histories_.resize(shared_.size());
    launch_epoch_ = ++epoch_;
    bytes_read = 0;
    buffers_.clear();
    for (const uint64_t start : arguments) {
      if (const Allocation* allocation = heap.find(start, 1)) buffers_.push_back({start, allocation->end(), allocation->history(start)});
    }
    std::ranges::sort(buffers_, std::greater(), &Buffer::start);
    for (size_t i = 1; i < buffers_.size(); ++i) buffers_[i].end = std::min(buffers_[i].end, buffers_[i - 1].start - kGap);
    latest_ = &nothing_;
  }

  void begin_block() {
    block_epoch_ = ++epoch_;
    for (size_t i = 0; i < shared_sizes_.size(); ++i) std::fill_n(&shared_[i * kSharedSpacing / 4], shared_sizes_[i] / 4, kUnwritten);
  }

  void pass_barrier() { ++epoch_; }

  // access returns the word at an address, or throws a Fault.
  template <Space space, bool writing, typename Word>
  [[gnu::always_inline]] Word& access(uint64_t address, int thread) {
    if constexpr (space == Space::kShared) return shared_word<writing, Word>(uint32_t(address), thread);
    if (address < latest_->start || address >= latest_->end) latest_ = find(address);
    if (address + sizeof(Word) > latest_->end) throw Fault{"access outside the kernel's buffers", thread};
    Word& word = *reinterpret_cast<Word*>(address);
    if (writing) latest_->written = true;
    if (space == Space::kReadOnly) latest_->read_only = true;
    if (latest_->written && latest_->read_only) throw Fault{"write to a buffer that is read as constant", thread};
    if (!writing) check_written(word, thread), bytes_read += sizeof(Word);
    if (space == Space::kGlobal) record<writing>(latest_->histories[(address - latest_->start) / 4], launch_epoch_, thread);
    return word;
  }

 private:
  static constexpr uint64_t kGap = 256;
  static constexpr uint16_t kSeveral = 0xffff;  // as History::reader: more than one thread

  struct Buffer {
    uint64_t start, end;
    History* histories;
    bool written = false, read_only = false;
  };

  Buffer* find(uint64_t address) {
    const auto found = std::ranges::find_if(buffers_, [&](const Buffer& buffer) { return buffer.start <= address; });
    return found == buffers_.end() ? &nothing_ : &*found;
  }

  template <bool writing, typename Word>
  [[gnu::always_inline]] Word& shared_word(uint32_t offset, int thread) {
    const size_t array = offset / kSharedSpacing;
    if (array >= shared_sizes_.size() || offset % kSharedSpacing + sizeof(Word) > shared_sizes_[array]) {
      throw Fault{"access outside a shared array", thread};
    }
    Word& word = reinterpret_cast<Word&>(shared_[offset / 4]);
    History& history = shared_histories_[offset / 4];
    // Most accesses are reads of a tile that others have already read, and so checked, in this epoch.
    if (!writing && history.read == epoch_ && history.reader == kSeveral) return word;
    record<writing>(history, block_epoch_, thread);
    if (!writing) check_written(word, thread);
    return word;
  }

  template <typename Word>
  static void check_written(Word word, int thread) {
    if (word == Word(uint64_t(kUnwritten) << 32 | kUnwritten)) throw Fault{"read of memory that was never written", thread};
  }

  // record adds an access to a history, unless it races with one from epoch `since` or later.
  template <bool writing>
  [[gnu::always_inline]] void record(History& history, uint32_t since, uint16_t thread) const {
    const auto by_other_block = [&](uint32_t epoch) { return epoch >= since && epoch < block_epoch_; };
    const auto concurrent = [&](uint32_t epoch, uint16_t other) { return epoch == epoch_ ? other != thread : by_other_block(epoch); };
    if (concurrent(history.written, history.writer) || (writing && concurrent(history.read, history.reader))) {
      throw Fault{"race with another thread", thread};
    }
    if (writing) {
      history.written = epoch_, history.writer = thread;
    } else if (!by_other_block(history.read)) {
      history.reader = concurrent(history.read, history.reader) ? kSeveral : thread;
      history.read = epoch_;
    }
  }

  std::vector<Buffer> buffers_;  // the highest first
  Buffer nothing_{}, *latest_ = &nothing_;
  std::vector<size_t> shared_sizes_;
  std::vector<uint32_t> shared_;
  std::vector<History> shared_histories_;
  uint32_t epoch_ = 0, block_epoch_ = 0, launch_epoch_ = 0;
};

}  // namespace emulator
