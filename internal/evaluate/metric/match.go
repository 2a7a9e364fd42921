package metric

import (
	"math"
	"slices"
)

// Match returns the one-to-one renaming of labels under which they agree with reference in the
// most places: label l becomes renaming[l]. All labels are below k, and negative ones are skipped.
func Match(labels, reference []int32, k int) (renaming []int32) {
	cost := make([][]int, k)
	for r := range cost {
		cost[r] = make([]int, k)
	}
	for i, label := range labels {
		if label >= 0 && reference[i] >= 0 {
			cost[reference[i]][label]--
		}
	}
	for _, row := range assign(cost) {
		renaming = append(renaming, int32(row))
	}
	return renaming
}

// assign gives each column of a square matrix its own row, at the least total cost, by the Hungarian
// method. Rows join one at a time, along the cheapest path to a free column, and the prices
// keep cost − rowPrice − columnPrice at zero or more. Column k stands for the row that is joining.
func assign(cost [][]int) (rowOf []int) {
	const free = -1
	k := len(cost)
	rowOf = slices.Repeat([]int{free}, k+1)
	rowPrice, columnPrice, cameFrom := make([]int, k), make([]int, k+1), make([]int, k+1)
	for joining := range k {
		slack, reached := slices.Repeat([]int{math.MaxInt}, k+1), make([]bool, k+1)
		rowOf[k] = joining
		at := k
		for rowOf[at] != free {
			reached[at] = true
			row, next := rowOf[at], k
			for c := range k {
				if reached[c] {
					continue
				}
				if reduced := cost[row][c] - rowPrice[row] - columnPrice[c]; reduced < slack[c] {
					slack[c], cameFrom[c] = reduced, at
				}
				if slack[c] < slack[next] {
					next = c
				}
			}
			step := slack[next]
			for c, isReached := range reached {
				if isReached {
					rowPrice[rowOf[c]] += step
					columnPrice[c] -= step
				} else {
					slack[c] -= step
				}
			}
			at = next
		}
		for ; at != k; at = cameFrom[at] {
			rowOf[at] = rowOf[cameFrom[at]]
		}
	}
	return rowOf[:k]
}
