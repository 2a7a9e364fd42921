package variable

import (
	"context"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
)

func sparseFile(format string, rows, cols int, data, indices, indptr Variable) []Variable {
	about := map[string]Attribute{"encoding-type": {Texts: []string{format + "_matrix"}}, "shape": numbers(float64(rows), float64(cols))}
	data.Name, indices.Name, indptr.Name = "X/data", "X/indices", "X/indptr"
	return []Variable{{Name: "X", Unusable: Group, Attributes: about}, data, indices, indptr}
}

// computed is a vector whose boxes come last first. It counts the values that it gives.
func computed(length int, given *int, value func(i int) int) Variable {
	const size = 70_001
	a := &cube.Array{Dims: []int{length}}
	a.Read = func(_ context.Context, put func(cube.Box) error) error {
		for start := (length - 1) / size * size; start >= 0; start -= size {
			box := cube.Box{Start: [3]int{start}, Size: [3]int{min(size, length-start), 1, 1}, Strides: [3]int{1}}
			if !a.NeedsBox(box) {
				continue
			}
			for i := range box.Size[0] {
				box.Values = append(box.Values, float64(value(start+i)))
			}
			*given += box.Size[0]
			if err := put(box); err != nil {
				return err
			}
		}
		return nil
	}
	return Variable{Dims: a.Dims, Open: func() (*cube.Array, error) { return a, nil }}
}

func TestSparseStreamsEachValueOnce(t *testing.T) {
	const rows, cols, perRow = 800_000, 6, 3
	var given int
	a, err := Choose(t.Context(), sparseFile("csr", rows, cols,
		computed(rows*perRow, &given, func(i int) int { return i }),
		computed(rows*perRow, &given, func(i int) int { return i % perRow * 2 }),
		computed(rows+1, &given, func(i int) int { return i * perRow })), cube.Options{})
	if err != nil {
		t.Fatal(err)
	}
	err = a.Read(t.Context(), func(box cube.Box) error {
		for i, value := range box.Values {
			if at := box.Start[0]*cols + i; value != float64(at/2*(1-at%2)) || len(box.Values) > 1<<19 {
				t.Fatalf("value %d is %v, in a box of %v", at, value, box.Size)
			}
		}
		return nil
	})
	if err != nil || given != 2*rows*perRow+rows+1 {
		t.Errorf("read %d values, error %v", given, err)
	}
}

func TestSparseColumnsComeInPieces(t *testing.T) {
	const rows, cols = 300_000, 3
	var given int
	a, err := Choose(t.Context(), sparseFile("csc", rows, cols,
		computed(rows, &given, func(i int) int { return i }),
		computed(rows, &given, func(i int) int { return i%(rows/cols)*cols + i/(rows/cols) }),
		computed(cols+1, &given, func(i int) int { return i * rows / cols })), cube.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := make([]float64, rows*cols)
	for row := range rows {
		want[row*cols+row%cols] = float64(row%cols*rows/cols + row/cols)
	}
	formattest.Equal(t, formattest.Values(t, a), want)
}

// FuzzSparse checks that a matrix is refused, or is covered exactly once.
func FuzzSparse(f *testing.F) {
	f.Add(true, 2, 3, []byte{0, 2, 2}, []byte{0, 1, 3})
	f.Add(false, 3, 2, []byte{0, 2, 1}, []byte{0, 2, 3})
	f.Fuzz(func(t *testing.T, byRow bool, rows, cols int, indices, indptr []byte) {
		vector := func(bytes []byte) Variable {
			var values []float64
			for _, b := range bytes {
				values = append(values, float64(int8(b)))
			}
			return listed("", values)
		}
		all := sparseFile(map[bool]string{true: "csr", false: "csc"}[byRow], rows, cols, vector(indices), vector(indices), vector(indptr))
		if a, err := Choose(t.Context(), all, cube.Options{}); err == nil {
			formattest.Exercise(t, a)
		}
	})
}
