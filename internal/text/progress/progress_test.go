package progress

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// play runs one script on a clock of its own, and returns what was written.
func play(m *Meter) string {
	var out strings.Builder
	now := m.start
	m.out, m.now = &out, func() time.Time { return now }
	m.Update("load", math.NaN(), "")
	m.Update("load", 0.1, "too soon")
	now = now.Add(logInterval)
	m.Update("load", 0.5, "half")
	m.Note("a\nb")
	m.Update("fit", 7, "")
	m.Clear()
	m.Warn("odd")
	return out.String()
}

func TestMeter(t *testing.T) {
	const erase = "\r             \r"
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	for meter, want := range map[*Meter]string{
		New(file, true):                   "warning: odd\n",
		New(file, false):                  "[0.0s] load 0%\n[5.0s] load 50%  half\na\\nb\n[5.0s] fit 100%\nwarning: odd\n",
		{width: func() int { return 14 }}: "\rload      ░░░\rload      ███" + erase + "a\\nb\n\rfit       ███" + erase + "warning: odd\n",
	} {
		if got := play(meter); got != want {
			t.Errorf("wrote %q, want %q", got, want)
		}
	}
}
