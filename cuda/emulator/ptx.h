// Splits a PTX module into declarations and statements. translate.h gives them their meaning.
#pragma once

#include <cstdio>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "error.h"

namespace emulator {

constexpr size_t kMaxBlockThreads = 1024;

// A Statement is an instruction, such as "@!%p1 ld.shared.v2.f64 {%fd1, %fd2}, [%r3+16];".
struct Statement {
  int line;
  std::string guard, opcode;
  std::vector<std::string> operands;  // without their braces: "%fd1", "%fd2", "[%r3+16]"
};

// An Entry is a kernel as the PTX declares it.
struct Entry {
  std::vector<std::string> parameters;
  size_t max_threads = kMaxBlockThreads;
  std::map<std::string, size_t> shared;  // the bytes of each array
  std::map<std::string, size_t> labels;  // the statement that follows each
  std::vector<Statement> statements;
};

struct Ptx {
  int driver_version = 0;  // the oldest that reads it
  int capability = 0;      // the lowest that runs it
  Entry outside;           // has the shared arrays that several kernels use
  std::map<std::string, Entry> entries;
};

// words_of splits a line at spaces and punctuation, up to a comment.
inline std::vector<std::string> words_of(std::string line) {
  line = line.substr(0, line.find("//"));
  for (char& c : line) {
    if (std::string_view(",;{}|()").find(c) != std::string_view::npos) c = ' ';
  }
  std::istringstream stream(line);
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

// parse_ptx reads the layout that nvcc writes, which has one declaration or statement a line.
inline Ptx parse_ptx(const std::string& text) {
  Ptx ptx;
  Entry* entry = &ptx.outside;
  std::istringstream lines(text);
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    const std::vector<std::string> words = words_of(line);
    if (words.empty()) continue;
    const std::string &first = words.front(), &last = words.back();
    char name[256];
    size_t x = 1, y = 1, z = 1;
    if (first == ".version" && std::sscanf(last.c_str(), "%zu.%zu", &x, &y) == 2) {
      ptx.driver_version = int((x + 4) * 1000 + y * 10);  // PTX 8.0 came with CUDA 12.0
    } else if (first == ".target" && std::sscanf(last.c_str(), "sm_%zu", &x) == 1) {
      ptx.capability = int(x);
    } else if (first == ".visible" && words.size() == 3 && words[1] == ".entry") {
      entry = &ptx.entries[last];
    } else if (first == ".param") {
      require(words.size() > 2 && words[1].ends_with("64"), kInvalidPtx, last + " does not have the 8 bytes that gorgonia.org/cu passes");
      entry->parameters.push_back(last);
    } else if (first == ".maxntid" && std::sscanf(line.c_str(), " .maxntid %zu, %zu, %zu", &x, &y, &z) > 0) {
      entry->max_threads = std::min(x * y * z, kMaxBlockThreads);
    } else if (first == ".shared" && std::sscanf(last.c_str(), "%255[^[][%zu]", name, &x) == 2) {
      entry->shared[name] = x;
    } else if (first[0] == '.') {
      require(first == ".reg" || first == ".pragma" || first == ".minnctapersm" || first == ".address_size", kInvalidPtx,
              "line " + std::to_string(number) + ": the emulator cannot read " + first);
    } else if (first.back() == ':') {
      entry->labels[first.substr(0, first.size() - 1)] = entry->statements.size();
    } else {
      const bool guarded = first[0] == '@' && words.size() > 1;
      entry->statements.push_back({number, guarded ? first.substr(1) : "", words[guarded], {words.begin() + 1 + guarded, words.end()}});
    }
  }
  require(ptx.driver_version && ptx.capability, kInvalidImage, "the image is not PTX");
  return ptx;
}

}  // namespace emulator
