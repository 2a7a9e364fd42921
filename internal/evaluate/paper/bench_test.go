package paper

import "testing"

func BenchmarkRun(b *testing.B) {
	design := Published()
	design.Replicates, design.Starts = 1, 10
	for b.Loop() {
		if _, err := Run(b.Context(), design, ignore); err != nil {
			b.Fatal(err)
		}
	}
}
