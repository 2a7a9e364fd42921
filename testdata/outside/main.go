// A program of another module, which makes the library's three calls.
package main

import (
	"context"
	"log"

	"github.com/smmgpu/smmgpu"
)

func main() {
	ctx := context.Background()
	data, err := smmgpu.Open(ctx, smmgpu.ReadOptions{}, "cube.npy")
	if err != nil {
		log.Fatal(err)
	}
	result, err := smmgpu.Fit(ctx, data, smmgpu.Options{K: []int{4}})
	if err != nil {
		log.Fatal(err)
	}
	if err := result.Save(ctx, "out"); err != nil {
		log.Fatal(err)
	}
}
