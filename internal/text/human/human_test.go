package human

import "testing"

func TestText(t *testing.T) {
	for _, c := range [][2]string{
		{Shape(nil), "a single value"},
		{Shape([]int{2, 3}), "2 × 3"},
		{Count(0, "band"), "0 bands"},
		{Bytes(1), "1 byte"},
		{Bytes(1023), "1023 bytes"},
		{Bytes(1536), "1.5 KiB"},
		{Bytes(3 << 30), "3.0 GiB"},
		{Bytes(1 << 70), "1024.0 EiB"},
		{Ranges([]int{0, 3, 4, 5, 12}), "0, 3-5, 12"},
		{Ranges([]int{0, 2, 4, 6, 8, 10, 12, 14, 16}), "0, 2, 4, 6, 8, 10, 12, 14, …"},
		{Line("é'\n\x1b[0m\u009b"), `é'\n\x1b[0m\u009b`},
		{Command([]string{"--k=4", "", "a b", "it's", "a$b", "~", "=x"}), `--k=4 '' 'a b' 'it'\''s' 'a$b' '~' '=x'`},
	} {
		if c[0] != c[1] {
			t.Errorf("%q, want %q", c[0], c[1])
		}
	}
}
