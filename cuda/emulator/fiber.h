// Fibers for x86-64. Unlike swapcontext, a switch makes no system call.
#pragma once

#include <cstdint>

namespace emulator {

// A Fiber is the saved registers of a suspended thread.
struct Fiber {
  uintptr_t stack, frame, instruction;

  // start returns a Fiber that calls entry, which must not return, on the stack that ends at top.
  static Fiber start(char* top, void (*entry)()) {
    return {uintptr_t(top) - 8, 0, uintptr_t(entry)};  // a call would have pushed 8 bytes
  }
};

// switch_fiber suspends the caller into *from, and resumes *to. The compiler saves what is live, since
// every register is declared clobbered. It jumps, because a return to another fiber is always mispredicted.
__attribute__((always_inline)) inline void switch_fiber(Fiber* from, const Fiber* to) {
  asm volatile(
      "leaq 1f(%%rip), %%rax\n"
      "movq %%rsp, 0(%0)\n"
      "movq %%rbp, 8(%0)\n"
      "movq %%rax, 16(%0)\n"
      "movq 0(%1), %%rsp\n"
      "movq 8(%1), %%rbp\n"
      "jmpq *16(%1)\n"
      "1:"
      : "+D"(from), "+S"(to)
      :
      : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",  //
        "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7",                    //
        "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15", "memory", "cc");
}

}  // namespace emulator
