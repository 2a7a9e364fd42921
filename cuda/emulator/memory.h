// Device memory, and pinned host memory.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "error.h"

namespace emulator {

// kUnwritten fills new memory. It is a NaN as a float, and twice over as a double.
constexpr uint32_t kUnwritten = 0xfff5a5a5;

// A Mapping is zeroed address space that costs nothing until it is touched.
class Mapping {
 public:
  Mapping(size_t size, int protection)
      : size_(size), start_(mmap(nullptr, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {
    require(start_ != MAP_FAILED, kOutOfMemory, "the host has no address space left");
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(start_, size_); }

  template <typename T>
  T* as() const {
    return static_cast<T*>(start_);
  }

 private:
  size_t size_;
  void* start_;
};

// A History is the latest write and read of 4 bytes: in which epoch, and by which thread of its block.
// An epoch is a block's run from one barrier to the next.
struct History {
  uint32_t written, read;
  uint16_t writer, reader;
};

// An Allocation is a series of copy-on-write mappings of one file filled with kUnwritten, between two guard
// regions. Only written pages take memory, so it may be far larger than the host's.
class Allocation {
 public:
  explicit Allocation(size_t size)
      : size_(size), space_(size + 3 * kChunk, PROT_NONE), histories_((size / 4 + 1) * sizeof(History), PROT_READ | PROT_WRITE) {
    static const int file = unwritten_file();
    for (size_t at = 0; at < size; at += kChunk) {
      const void* view = mmap(space_.as<char>() + kChunk + at, std::min(kChunk, size - at), PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE, file, 0);
      require(view != MAP_FAILED, kOutOfMemory, "the host has no mappings left");
    }
  }

  uint64_t start() const { return uint64_t(space_.as<char>() + kChunk); }
  uint64_t end() const { return start() + size_; }
  History* history(uint64_t address) const { return histories_.as<History>() + (address - start()) / 4; }

 private:
  static constexpr size_t kChunk = 16 << 20;

  static int unwritten_file() {
    const std::vector<uint32_t> words(kChunk / 4, kUnwritten);
    const int file = memfd_create("unwritten", MFD_CLOEXEC);
    require(write(file, words.data(), kChunk) == ssize_t(kChunk), kOutOfMemory, "the host cannot make a file in memory");
    return file;
  }

  size_t size_;
  Mapping space_, histories_;
};

// A Heap is the allocations of one device.
class Heap {
 public:
  uint64_t allocate(size_t size) {
    auto allocation = std::make_unique<Allocation>(size);
    const uint64_t start = allocation->start();
    allocations_.emplace(start, std::move(allocation));
    return start;
  }

  void free(uint64_t start) { require(allocations_.erase(start), kInvalidValue, "freed what is no allocation of this device"); }

  // find returns the allocation that holds all of a range, or null.
  const Allocation* find(uint64_t start, size_t size) const {
    const auto next = allocations_.upper_bound(start);
    if (next == allocations_.begin()) return nullptr;
    const Allocation* allocation = std::prev(next)->second.get();
    return start < allocation->end() && size <= allocation->end() - start ? allocation : nullptr;
  }

  void* bytes(uint64_t start, size_t size) const {
    require(find(start, size), kInvalidValue, "a range of " + std::to_string(size) + " bytes is in no allocation of this device");
    return reinterpret_cast<void*>(start);
  }

  size_t count() const { return allocations_.size(); }

  uint64_t used() const {
    uint64_t total = 0;
    for (const auto& [start, allocation] : allocations_) total += allocation->end() - start;
    return total;
  }

 private:
  std::map<uint64_t, std::unique_ptr<Allocation>> allocations_;
};

}  // namespace emulator
