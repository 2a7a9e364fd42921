// A module is the translated kernels of a PTX image.
#pragma once

#include <cstring>
#include <list>

#include "settings.h"
#include "translate.h"

namespace emulator {

// A Program is an image after translation.
struct Program {
  int driver_version, capability;
  std::map<std::string, Kernel> kernels;
};

// edited makes the change that the setting EDIT asks for, if the image has such a place.
inline std::string edited(std::string image) {
  std::istringstream fields(settings::edit());
  std::string kernel, old, replacement, only;
  for (std::string* field : {&kernel, &old, &replacement, &only}) std::getline(fields, *field, '|');
  size_t at = image.find(".entry " + kernel + "(");
  for (int match = 1; at < image.size() && image.find(old, at) < image.find(".entry ", at + 1); ++match) {
    at = image.find(old, at);
    const bool chosen = only.empty() || only == std::to_string(match);
    if (chosen) image.replace(at, old.size(), replacement);
    at += chosen ? replacement.size() : old.size();
  }
  return image;
}

// translated keeps each program until the process ends, as a driver keeps what it has compiled.
inline const Program& translated(const std::string& image) {
  static std::map<std::string, Program> programs;
  if (!programs.contains(image)) {
    const Ptx ptx = parse_ptx(image);
    Program program{ptx.driver_version, ptx.capability, {}};
    for (const auto& [name, entry] : ptx.entries) program.kernels[name] = Translator(ptx, name).translate();
    programs[image] = std::move(program);
  }
  return programs.at(image);
}

// A Function is the handle of a kernel in one module.
struct Function {
  const Kernel* kernel;
};

class Module {
 public:
  explicit Module(const char* image) {
    require(std::strncmp(image, "\x50\xed\x55\xba", 4) != 0, kNoBinaryForGpu);  // a fatbin: its machine code cannot be run here
    const Program& program = translated(edited(image));
    require(program.driver_version <= settings::driver_version(), kUnsupportedPtxVersion);
    require(program.capability <= settings::capability(), kInvalidPtx);
    for (const auto& [name, kernel] : program.kernels) functions_[name] = {&kernel};
  }
  Module(const Module&) = delete;
  Module& operator=(const Module&) = delete;

  const Function* function(const std::string& name) const {
    require(functions_.contains(name), kNotFound, "the PTX lacks " + name);
    return &functions_.at(name);
  }

  bool holds(const Function* function) const {
    return std::ranges::any_of(functions_, [&](const auto& named) { return &named.second == function; });
  }

 private:
  std::map<std::string, Function> functions_;
};

}  // namespace emulator
