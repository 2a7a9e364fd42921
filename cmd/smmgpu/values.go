package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A checked is a flag's value that is refused while the command line is parsed, before any work.
type checked[T any] struct {
	target *T
	parse  func(string) (T, error)
	kind   string
	text   string
	option **T // if set, it points to the target once the flag is given
}

func (c *checked[T]) String() string { return c.text }
func (c *checked[T]) Type() string   { return c.kind }

func (c *checked[T]) Set(text string) error {
	value, err := c.parse(text)
	if err == nil {
		if *c.target, c.text = value, text; c.option != nil {
			*c.option = c.target
		}
	}
	return err
}

// into binds the flag to an option that stays nil unless the flag is given.
func (c *checked[T]) into(option **T) *checked[T] {
	c.option = option
	return c
}

// withDefault shows a default in the help, and leaves it to the library to apply.
func (c *checked[T]) withDefault(value T) *checked[T] {
	c.text = fmt.Sprint(value)
	return c
}

// textValue keeps the text of a flag, if the library's own parser accepts it.
func textValue[T any](target *string, parse func(string) (T, error)) *checked[string] {
	return parsedValue(target, func(text string) (string, error) {
		_, err := parse(text)
		return text, err
	})
}

func parsedValue[T any](target *T, parse func(string) (T, error)) *checked[T] {
	return &checked[T]{target: target, parse: parse, kind: "value"}
}

func intValue(target *int, least, most int) *checked[int] {
	return &checked[int]{target: target, kind: "int", text: strconv.Itoa(*target), parse: func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		switch {
		case err == nil && n > most:
			return 0, fmt.Errorf("give at most %d", most)
		case err != nil || n < least:
			return 0, fmt.Errorf("give a whole number, %d or more", least)
		}
		return n, nil
	}}
}

func countValue(target *int, least int) *checked[int] { return intValue(target, least, math.MaxInt32) }

// seedValue reads decimal only. pflag's own would take a script's 010 for 8.
func seedValue(target *uint64) *checked[uint64] {
	return &checked[uint64]{target: target, kind: "int", text: fmt.Sprint(*target), parse: func(text string) (uint64, error) {
		seed, err := strconv.ParseUint(text, 10, 64)
		if err != nil {
			return 0, errors.New("give a whole number, 0 or more")
		}
		return seed, nil
	}}
}

// amountValue takes a finite number of zero or more.
func amountValue(target *float64) *checked[float64] {
	return &checked[float64]{target: target, kind: "float", text: fmt.Sprint(*target), parse: func(text string) (float64, error) {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil || x < 0 || math.IsNaN(x) || math.IsInf(x, 0) {
			return 0, errors.New("give a number, zero or more")
		}
		return x, nil
	}}
}

func choiceValue(target *string, choices ...string) *checked[string] {
	return &checked[string]{target: target, kind: "string", text: *target, parse: func(text string) (string, error) {
		if text = strings.ToLower(text); !slices.Contains(choices, text) {
			return "", fmt.Errorf("choose one of %s", strings.Join(choices, ", "))
		}
		return text, nil
	}}
}

// pathValue refuses an empty path, which is usually a script's unset variable.
func pathValue(target *string) *checked[string] {
	return &checked[string]{target: target, kind: "string", text: *target, parse: func(text string) (string, error) {
		if text == "" {
			return "", errors.New("give a path")
		}
		return text, nil
	}}
}

// parseKs reads a list of numbers and ranges, such as "4..8,12", and returns them ascending.
func parseKs(text string) (ks []int, err error) {
	const most = 1000
	for field := range strings.SplitSeq(strings.ReplaceAll(text, " ", ""), ",") {
		first, last, isRange := strings.Cut(field, "..")
		if !isRange {
			last = first
		}
		low, lowErr := strconv.ParseInt(first, 10, 32)
		high, highErr := strconv.ParseInt(last, 10, 32)
		if lowErr != nil || highErr != nil || low < 1 || high < low {
			return nil, errors.New("give a whole number, 1 or more, or several such as 4..12 or 4,6,8")
		}
		if int64(len(ks))+high-low >= most {
			return nil, fmt.Errorf("give at most %d values", most)
		}
		for k := low; k <= high; k++ {
			ks = append(ks, int(k))
		}
	}
	slices.Sort(ks)
	return slices.Compact(ks), nil
}

// A pathList is a flag that may be given several times.
type pathList []string

func (l *pathList) String() string { return strings.Join(*l, ", ") }
func (l *pathList) Type() string   { return "string" }

func (l *pathList) Set(text string) error {
	*l = append(*l, "")
	return pathValue(&(*l)[len(*l)-1]).Set(text)
}
