package smmgpu_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/smmgpu/smmgpu"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Fit two components to a file, and write the result folder.
func Example() {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "")
	check(err)
	defer func() { check(os.RemoveAll(folder)) }()

	data, err := smmgpu.Open(ctx, smmgpu.ReadOptions{}, "testdata/leaves.csv")
	check(err)
	defer func() { check(data.Close()) }()
	result, err := smmgpu.Fit(ctx, data, smmgpu.Options{K: []int{2}, Normalize: "none"})
	check(err)
	check(result.Save(ctx, filepath.Join(folder, "leaves.smm")))

	fmt.Println(result.Labels(0))
	// Output: [0 0 1 0 0 1] [2 3]
}

// Fit a table in memory, and label other rows with its model.
func ExamplePredict() {
	ctx := context.Background()
	known, err := smmgpu.FromSlice(ctx, smmgpu.ReadOptions{}, []float32{
		9, 1, 0.1,
		5, 0.4, 0,
		7, 0.9, 0.2,
		0.1, 2, 8,
		0, 1, 5,
	}, 5, 3)
	check(err)
	defer func() { check(known.Close()) }()
	fit, err := smmgpu.Fit(ctx, known, smmgpu.Options{K: []int{2}, Normalize: "none"})
	check(err)

	other, err := smmgpu.FromSlice(ctx, smmgpu.ReadOptions{}, []float32{0, 3, 12, 2, 0.2, 0}, 2, 3)
	check(err)
	defer func() { check(other.Close()) }()
	result, err := smmgpu.Predict(ctx, other, fit.Model(), smmgpu.PredictOptions{})
	check(err)

	fmt.Println(result.Labels(0))
	// Output: [1 0] [2]
}

// Show notes and warnings as they come.
func ExampleReadOptions_log() {
	ctx := context.Background()
	data, err := smmgpu.Open(ctx, smmgpu.ReadOptions{Bands: "500-900nm", Log: func(e smmgpu.Event) {
		if e.Kind != "progress" {
			fmt.Println(e.Kind+":", e.Text)
		}
	}}, "testdata/leaves.csv")
	check(err)
	defer func() { check(data.Close()) }()
	result, err := smmgpu.Fit(ctx, data, smmgpu.Options{K: []int{2}})
	check(err)

	_, bands := result.Spectra()
	fmt.Println("bands:", bands)
	// Output:
	// note: reading: testdata/leaves.csv: the columns x and y make an image of 2 × 3
	// note: normalisation: minmax
	// bands: [1 2 3]
}
