package paper

import (
	"encoding/csv"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"
)

// A csvTable is the records of a CSV file. Numbers are written so that they read back exactly.
type csvTable [][]string

func (t *csvTable) add(cells ...any) {
	record := make([]string, len(cells))
	for i, cell := range cells {
		record[i] = fmt.Sprint(cell)
	}
	*t = append(*t, record)
}

func (t csvTable) write(w io.Writer) error { return csv.NewWriter(w).WriteAll(t) }

func (r *Results) claimsTable() (t csvTable) {
	t.add("id", "statement", "measure", "smm", "gmm", "rule", "holds")
	for _, c := range r.Claims() {
		t.add(c.ID, c.Statement, c.Measure, c.SMM, c.GMM, c.Rule, c.Holds)
	}
	return t
}

func (r *Results) recoveryTable() csvTable { return trialsTable(r.plane) }
func (r *Results) noiseTable() csvTable    { return trialsTable(r.sweep) }

// trialsTable has a record for each fit.
func trialsTable(levels []level) (t csvTable) {
	scores := []score{noiseEstimate, noiseError, lengthError, cosineDistance, squaredDistance, spikesFound, logLikelihood, zeroSpikes}
	header := []any{"true_noise", "replicate", "method"}
	for _, s := range scores {
		header = append(header, s.column)
	}
	t.add(header...)
	for _, l := range levels {
		for replicate, trial := range l {
			for m, method := range methods {
				cells := []any{l.noise(), replicate + 1, method.name}
				for _, s := range scores {
					cells = append(cells, s.of(trial.truth, trial.estimates[m]))
				}
				t.add(cells...)
			}
		}
	}
	return t
}

// spikesTable has the true and the estimated spikes in two dimensions.
func (r *Results) spikesTable() (t csvTable) {
	t.add("true_noise", "replicate", "source", "x1", "x2")
	for _, l := range r.plane {
		for replicate, trial := range l {
			add := func(source string, spikes *mat.Dense) {
				for k := range components {
					t.add(l.noise(), replicate+1, source, spikes.At(k, 0), spikes.At(k, 1))
				}
			}
			add("truth", trial.truth.Spikes)
			for m, method := range methods {
				add(method.name, trial.estimates[m].spikes)
			}
		}
	}
	return t
}

func (r *Results) distancesTable() csvTable  { return r.historyTable(squaredDistance, cosineDistance) }
func (r *Results) likelihoodTable() csvTable { return r.historyTable(logLikelihood) }

// historyTable has a record for each method and iteration, with means and medians over the starts.
func (r *Results) historyTable(scores ...score) (t csvTable) {
	header := []any{"method", "iteration"}
	for _, s := range scores {
		header = append(header, "mean_"+s.column, "median_"+s.column)
	}
	t.add(header...)
	for m, c := range r.histories {
		var columns [][]float64
		for _, s := range scores {
			columns = append(columns, c.across(s, mean), c.across(s, median))
		}
		for i := range columns[0] {
			cells := []any{methods[m].name, i + 1}
			for _, column := range columns {
				cells = append(cells, column[i])
			}
			t.add(cells...)
		}
	}
	return t
}
