// The properties of an emulated card.
#pragma once

#include "error.h"
#include "settings.h"

namespace emulator::card {

// float64_cost is the float32 rate over the float64 rate. It is 2 on data-centre cards.
inline int float64_cost() {
  const int capability = settings::capability();
  return capability % 10 == 0 && capability >= 60 && capability <= 100 ? 2 : capability < 80 ? 32 : 64;
}

// seconds is how long float64 multiply-adds would take at the card's nominal rate.
inline double seconds(uint64_t multiply_adds) {
  const double float32_lanes = settings::capability() <= 80 ? 64 : 128;
  return multiply_adds * float64_cost() / (1e3 * settings::clock_khz() * settings::multiprocessors() * float32_lanes);
}

inline int attribute(int name, int device) {
  enum {
    kClock = 13, kMultiprocessors = 16, kWatchdog = 17, kBus = 33, kBusSlot = 34, kMemoryClock = 36, kMemoryBits = 37,
    kBusDomain = 50, kCapabilityMajor = 75, kCapabilityMinor = 76, kFloat64Cost = 87,
  };
  switch (name) {
    case kClock: case kMemoryClock: return settings::clock_khz();
    case kMultiprocessors: return settings::multiprocessors();
    case kWatchdog: return settings::watchdog();
    case kBus: return 0xca - device;  // not in the order of the devices, as on many hosts
    case kBusSlot: case kBusDomain: return 0;
    case kMemoryBits: return 256;
    case kCapabilityMajor: return settings::capability() / 10;
    case kCapabilityMinor: return settings::capability() % 10;
    case kFloat64Cost: return float64_cost();
    default: throw Error{kInvalidValue, "the emulator lacks attribute " + std::to_string(name)};
  }
}

}  // namespace emulator::card
