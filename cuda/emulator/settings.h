// The settings. Each is read from the environment when it is needed, so a test can change it.
// internal/cuda/emulator/settings.go says what they mean.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

namespace emulator::settings {

inline std::string text(const std::string& name, const std::string& otherwise) {
  const char* value = std::getenv(("SMMGPU_EMULATOR_" + name).c_str());
  return value && *value ? value : otherwise;
}

inline uint64_t number(const std::string& name, uint64_t otherwise) { return std::stoull(text(name, std::to_string(otherwise))); }

inline std::string edit() { return text("EDIT", ""); }
inline std::string order() { return text("ORDER", "forward"); }
inline std::string report() { return text("REPORT", ""); }
inline int devices() { return int(number("DEVICES", 1)); }
inline uint64_t memory() { return number("MEMORY", uint64_t(4) << 30); }
inline uint64_t taken_memory() { return number("TAKEN_MEMORY", 0); }
inline int driver_version() { return int(number("DRIVER_VERSION", 13000)); }
inline int capability() { return int(number("CAPABILITY", 80)); }
inline int multiprocessors() { return int(number("MULTIPROCESSORS", 2)); }
inline int clock_khz() { return int(number("CLOCK_KHZ", 1000000)); }
inline bool watchdog() { return number("WATCHDOG", 0); }
inline uint64_t failing_launch() { return number("FAILING_LAUNCH", 0); }
inline uint64_t failing_allocation() { return number("FAILING_ALLOCATION", 0); }

}  // namespace emulator::settings
