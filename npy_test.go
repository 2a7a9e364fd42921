package smmgpu

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/internal/format"
)

// An array is a file's content, in C order.
type array struct {
	kind   string
	dims   []int
	values []float64
}

func readArray(ts *testscript.TestScript, name string) array {
	file, err := format.Open(context.Background(), ts.MkAbs(name), cube.Options{})
	ts.Check(err)
	defer file.Close()
	a, dims := array{file.Type, file.Dims, make([]float64, product(file.Dims))}, append(slices.Clone(file.Dims), 1, 1)
	ts.Check(file.Read(context.Background(), func(box cube.Box) error {
		for n := range product(box.Size[:]) {
			i, j, k := n/box.Size[2]/box.Size[1], n/box.Size[2]%box.Size[1], n%box.Size[2]
			to := ((box.Start[0]+i)*dims[1]+box.Start[1]+j)*dims[2] + box.Start[2] + k
			a.values[to] = box.Values[i*box.Strides[0]+j*box.Strides[1]+k*box.Strides[2]]
		}
		return nil
	}))
	return a
}

// checkArray checks a .npy file.
//
//	npy FILE TYPE SHAPE CHECK...     such as: npy labels.npy int32 20x30 count:-1=2 at:7=-1
//
//	values=A,B    these are all the values
//	at:I=X        the value I, in C order, is X
//	count:X=N     N values are X, which may be NaN
func checkArray(ts *testscript.TestScript, args []string) {
	a := readArray(ts, args[0])
	if a.kind != args[1] || !slices.Equal(a.dims, numbers[int](ts, args[2], "x")) {
		ts.Fatalf("the array is %s %v", a.kind, a.dims)
	}
	for _, check := range args[3:] {
		name, want, _ := strings.Cut(check, "=")
		var got []float64
		switch name, argument, _ := strings.Cut(name, ":"); name {
		case "values":
			got = a.values
		case "at":
			got = []float64{a.values[number[int](ts, argument)]}
		case "count":
			x := number[float64](ts, argument)
			got = []float64{float64(floats.Count(func(v float64) bool { return v == x || math.IsNaN(v) && math.IsNaN(x) }, a.values))}
		}
		if !floats.Same(got, numbers[float64](ts, want, ",")) {
			ts.Fatalf("want %s, got %v", check, got)
		}
	}
}

// checkAgreement checks that two label maps have at least this adjusted Rand index.
//
//	agree FILE FILE LEAST
func checkAgreement(ts *testscript.TestScript, args []string) {
	var labels [2][]int32
	for i := range labels {
		for _, value := range readArray(ts, args[i]).values {
			labels[i] = append(labels[i], int32(value))
		}
	}
	if index := metric.AdjustedRand(labels[0], labels[1]); math.IsNaN(index) || index < number[float64](ts, args[2]) {
		ts.Fatalf("the adjusted Rand index is %g", index)
	}
}
