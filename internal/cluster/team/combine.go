package team

import "strings"

// A Combiner merges the values of some ranks with those of the next ones. It may overwrite the first.
type Combiner[T Number] func(earlier, later []T) []T

// Join puts the values one after another.
func Join[T Number](earlier, later []T) []T { return append(earlier, later...) }

// Add sums element by element. A rank with no values is skipped.
func Add[T Number](earlier, later []T) []T {
	return elementwise(earlier, later, func(a, b T) T { return a + b })
}

// Min is like Add, for the minimum.
func Min[T Number](earlier, later []T) []T {
	return elementwise(earlier, later, func(a, b T) T { return min(a, b) })
}

// Max is like Add, for the maximum.
func Max[T Number](earlier, later []T) []T {
	return elementwise(earlier, later, func(a, b T) T { return max(a, b) })
}

func elementwise[T Number](earlier, later []T, merge func(a, b T) T) []T {
	if len(earlier) == 0 {
		return later
	}
	for i, value := range later {
		earlier[i] = merge(earlier[i], value)
	}
	return earlier
}

// SumInt is the sum of every rank's count.
func (t *Team) SumInt(count int) (int, error) {
	total, err := AllReduce(t, []int{count}, Add)
	if err != nil {
		return 0, err
	}
	return total[0], nil
}

// AllGatherText gives every rank the texts of all the ranks. None may hold a zero byte.
func (t *Team) AllGatherText(own string) ([]string, error) {
	all, err := AllReduce(t, []byte(own), func(earlier, later []byte) []byte { return append(append(earlier, 0), later...) })
	return strings.Split(string(all), "\x00"), err
}

// Gather concatenates all the ranks' values on rank 0.
func Gather[T Number](t *Team, values []T) ([]T, error) {
	if _, err := t.SumInt(0); err != nil { // a barrier, which fails if a rank has left
		return nil, err
	}
	return Reduce(t, values, nil, Join)
}
