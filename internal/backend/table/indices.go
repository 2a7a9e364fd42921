package table

import (
	"errors"
	"fmt"
	"slices"

	"github.com/smmgpu/smmgpu/smm"
)

// CheckIndices checks the arguments of smm.Backend's Rows, for a back end of n rows.
func CheckIndices(n int, indices []int) error {
	if len(indices) == 0 {
		return errEmpty
	}
	for _, i := range indices {
		if i < 0 || i >= n {
			return fmt.Errorf("there is no row %d among %d", i, n)
		}
	}
	return nil
}

// CheckSubset checks the arguments of smm.Backend's Subset, for a back end of n rows.
func CheckSubset(n int, indices []int, weights []float64) error {
	if len(weights) != len(indices) {
		return fmt.Errorf("%d rows have %d weights", len(indices), len(weights))
	}
	if !slices.IsSorted(indices) {
		return errors.New("the rows of a subset must be in ascending order")
	}
	for at, weight := range weights {
		if weight < 1 || !isFinite(weight) {
			return fmt.Errorf("row %d has weight %g, which must be finite and 1 or more", indices[at], weight)
		}
	}
	return CheckIndices(n, indices)
}

// CheckField refuses a field that is not of n rows.
func CheckField(n int, m smm.Mixture) error {
	if m.Field != nil && len(m.Field) != n*len(m.Offsets) {
		return fmt.Errorf("a field of %d values does not suit %d rows and %d components", len(m.Field), n, len(m.Offsets))
	}
	return nil
}
