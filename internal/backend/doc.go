// Package backend groups what the implementations of smm.Backend share:
//
//   - backendtest is the conformance suite that each must pass.
//   - shard joins several back ends into one.
//   - table holds the rows in host memory, and checks arguments.
package backend
