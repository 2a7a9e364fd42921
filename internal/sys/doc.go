// Package sys groups the packages that deal with the operating system:
//
//   - atomicfile writes files and folders whole or not at all.
//   - memory keeps allocations within a budget.
//   - parallel runs tasks on threads, and combines their results in a fixed order.
//   - subprocess runs work in a child process.
//   - testenv finds the data and tools that some tests need.
//   - version reports the build's version.
package sys
