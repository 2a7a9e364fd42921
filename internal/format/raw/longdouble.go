package raw

import (
	"errors"
	"math"
	"slices"
)

// Both long doubles have a sign, and a 15-bit exponent with this bias.
const (
	longBias     = 16383
	longExponent = 0x7fff
)

// extended decodes a little-endian x87 number: 64 bits of significand, leading one included, and then the exponent.
func extended(b []byte) float64 { return longDouble(little.Uint16(b[8:]), little.Uint64(b)) }

// quad decodes a little-endian binary128: 112 bits of fraction, and then the exponent.
func quad(b []byte) float64 {
	head, significand := little.Uint16(b[14:]), little.Uint64(b[6:])>>1
	if b[6]&1 != 0 || little.Uint64(b)<<16 != 0 {
		significand |= 1 // the bits that were cut off still break a tie in rounding
	}
	if head&longExponent != 0 {
		significand |= 1 << 63
	}
	return longDouble(head, significand)
}

func longDouble(head uint16, significand uint64) float64 {
	sign, exponent := 1-2*int(head>>15), int(head&longExponent)
	switch {
	case exponent != longExponent:
		return float64(sign) * math.Ldexp(float64(significand), exponent-longBias-63)
	case significand<<1 == 0:
		return math.Inf(sign)
	}
	return math.NaN()
}

// LongDoubleKind tells which long double a sample of 16-byte numbers holds. A file
// does not say: x86 machines write Extended, and most others Quad. Read the wrong
// way, numbers have impossible bits or absurd exponents.
func LongDoubleKind(sample []byte, bigEndian bool) (Kind, error) {
	sane := func(head uint16) bool {
		const reach = 1100 // a little beyond float64's exponents
		exponent := int(head & longExponent)
		return exponent == longExponent || longBias-reach < exponent && exponent < longBias+reach
	}
	mayBeExtended, mayBeQuad := !bigEndian, true
	extendedZero, quadZero := true, true
	for number := range slices.Chunk(sample[:len(sample)&^15], 16) {
		b := [16]byte(number)
		if bigEndian {
			slices.Reverse(b[:])
		}
		if head, low := little.Uint16(b[8:]), little.Uint64(b[:]); head&longExponent != 0 || low != 0 {
			mayBeExtended, extendedZero = mayBeExtended && low>>63 == 1 && sane(head), false
		}
		if little.Uint64(b[8:])<<1 != 0 || little.Uint64(b[:]) != 0 {
			mayBeQuad, quadZero = mayBeQuad && sane(little.Uint16(b[14:])), false
		}
	}
	switch {
	case mayBeQuad && !quadZero && (!mayBeExtended || extendedZero):
		return Quad, nil
	case mayBeExtended && !extendedZero && !mayBeQuad:
		return Extended, nil
	}
	return 0, errors.New("the layout of its long doubles cannot be told from their values: save the array as float64")
}
