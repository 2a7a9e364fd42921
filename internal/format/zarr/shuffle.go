package zarr

// unshuffle restores elements of this width from planes of their first bytes, their second bytes, and so on.
// Bytes after the last whole element are not shuffled.
func unshuffle(dst, src []byte, width int) {
	count := len(src) / width
	for plane := 0; plane < width && count > 0; plane++ {
		for i, b := range src[plane*count:][:count] {
			dst[i*width+plane] = b
		}
	}
	copy(dst[count*width:], src[count*width:])
}

// unshuffleBits is the same for planes of bits. Blosc shuffles only a block with a multiple of 8 elements.
func unshuffleBits(dst, src []byte, width int) {
	count := len(src) / width
	if count%8 != 0 {
		count = 0
	}
	planeBytes := count / 8
	for b := range width {
		for i := range planeBytes {
			var square uint64
			for bit := range 8 {
				square |= uint64(src[(8*b+bit)*planeBytes+i]) << (8 * bit)
			}
			square = transposeBits(square)
			for element := range 8 {
				dst[(8*i+element)*width+b] = byte(square >> (8 * element))
			}
		}
	}
	copy(dst[count*width:], src[count*width:])
}

// transposeBits transposes an 8 × 8 matrix with a row in each byte, by swapping corners of 1, 2 and then 4 bits square.
func transposeBits(x uint64) uint64 {
	swap := func(mask uint64, shift int) {
		differing := (x ^ x>>shift) & mask
		x ^= differing | differing<<shift
	}
	swap(0x00aa00aa00aa00aa, 7)
	swap(0x0000cccc0000cccc, 14)
	swap(0x00000000f0f0f0f0, 28)
	return x
}
