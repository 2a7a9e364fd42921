// Package mpi carries messages between the ranks of an MPI job. It is empty without the build tag mpi.
package mpi
