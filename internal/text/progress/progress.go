// Package progress shows how far a command has come: as a bar on a terminal, and as occasional lines in a log.
package progress

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

const (
	barInterval = 80 * time.Millisecond
	logInterval = 5 * time.Second
	barCells    = 24
)

// A Meter writes progress, notes and warnings to one stream, without letting them collide.
// It is safe for concurrent use.
type Meter struct {
	out   io.Writer
	quiet bool
	width func() int // of the terminal; nil for a log
	now   func() time.Time

	mu           sync.Mutex
	start, shown time.Time
	stage        string
	drawn        int // the length of the bar that is on the screen
}

// New returns a Meter. A quiet one writes only warnings.
func New(out *os.File, quiet bool) *Meter {
	m := &Meter{out: out, quiet: quiet, now: time.Now, start: time.Now()}
	if fd := int(out.Fd()); term.IsTerminal(fd) && os.Getenv("TERM") != "dumb" {
		m.width = func() int {
			if width, _, err := term.GetSize(fd); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	return m
}

// Update shows that this share of a stage is done.
func (m *Meter) Update(stage string, fraction float64, detail string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	interval, now := logInterval, m.now()
	if m.width != nil {
		interval = barInterval
	}
	if m.quiet || stage == m.stage && now.Sub(m.shown) < interval {
		return
	}
	m.stage, m.shown = stage, now
	if math.IsNaN(fraction) { // as 0 of 0 gives
		fraction = 0
	}
	fraction, seconds := min(max(fraction, 0), 1), now.Sub(m.start).Seconds()

	if m.width == nil {
		m.print(strings.TrimSpace(fmt.Sprintf("[%.1fs] %s %.0f%%  %s", seconds, stage, 100*fraction, detail)) + "\n")
		return
	}
	filled := int(fraction * barCells)
	bar := []rune(fmt.Sprintf("%-9s %s%s %3.0f%% %5.1fs  %s",
		stage, strings.Repeat("█", filled), strings.Repeat("░", barCells-filled), 100*fraction, seconds, detail))
	bar = bar[:min(len(bar), m.width()-1)]
	m.print("\r" + string(bar) + strings.Repeat(" ", max(m.drawn-len(bar), 0)))
	m.drawn = len(bar)
}

// Note writes a line, unless the Meter is quiet.
func (m *Meter) Note(text string) {
	if !m.quiet {
		m.line(text)
	}
}

// Warn writes a warning.
func (m *Meter) Warn(text string) { m.line("warning: " + text) }

// Clear removes the bar, so that something else can be written.
func (m *Meter) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
}

func (m *Meter) line(text string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.erase()
	m.print(human.Line(text) + "\n")
}

func (m *Meter) erase() {
	if m.drawn > 0 {
		m.print("\r" + strings.Repeat(" ", m.drawn) + "\r")
		m.drawn, m.stage = 0, ""
	}
}

// print ignores errors: a broken log must not end a fit.
func (m *Meter) print(text string) { _, _ = io.WriteString(m.out, text) }
