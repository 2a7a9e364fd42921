package perrow

import (
	"cmp"
	"slices"
)

// Lowest keeps the Count rows of lowest score, and among equals those that were offered first.
type Lowest struct {
	Count  int
	kept   []scoredRow // pruned whenever they are twice as many
	full   bool
	cutoff float64 // once full, the highest score kept
}

type scoredRow struct {
	row   int
	score float64
}

// Offer adds the scores of consecutive rows.
func (l *Lowest) Offer(first int, scores []float64) {
	for i, score := range scores {
		if l.full && score >= l.cutoff {
			continue
		}
		if l.kept = append(l.kept, scoredRow{first + i, score}); len(l.kept) == 2*l.Count {
			l.prune()
		}
	}
}

func (l *Lowest) prune() {
	slices.SortStableFunc(l.kept, func(a, b scoredRow) int { return cmp.Compare(a.score, b.score) })
	l.kept = l.kept[:min(l.Count, len(l.kept))]
	l.full, l.cutoff = true, l.kept[len(l.kept)-1].score
}

// Rows returns the kept rows, ascending.
func (l *Lowest) Rows() []int {
	l.prune()
	rows := make([]int, len(l.kept))
	for i, kept := range l.kept {
		rows[i] = kept.row
	}
	slices.Sort(rows)
	return rows
}
