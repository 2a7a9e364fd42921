package team_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/cluster/teamtest"
)

func TestValuesKeepTheOrderOfTheRanks(t *testing.T) {
	for _, size := range []int{1, 2, 3, 7, 64} {
		errs := teamtest.Run(size, func(tm *team.Team) error {
			all, err := team.AllReduce(tm, []int{tm.Rank()}, team.Join)
			total, totalErr := tm.SumInt(tm.Rank())
			if len(all) != size || !slices.IsSorted(all) || total != size*(size-1)/2 {
				t.Errorf("rank %d of %d got %v and %d", tm.Rank(), size, all, total)
			}
			return errors.Join(err, totalErr)
		})
		if err := errors.Join(errs...); err != nil {
			t.Error(err)
		}
	}
}

func TestARankThatLeavesEndsAll(t *testing.T) {
	for _, c := range []struct {
		rank   int
		reason error
		want   string
	}{
		{0, errors.New("full"), "full"},
		{3, errors.New("full"), "rank 3: full"},
		{5, fmt.Errorf("a.npy: %w", context.Canceled), "context canceled"},
		{2, nil, "rank 2: it has ended before the others: give every rank the same command"},
	} {
		errs := teamtest.Run(6, func(tm *team.Team) error {
			if tm.Rank() == c.rank {
				return c.reason
			}
			_, err := team.Gather(tm, []float32{1})
			if _, again := tm.SumInt(1); err == nil || again == nil {
				t.Errorf("rank %d did not learn that rank %d left", tm.Rank(), c.rank)
			}
			return err
		})
		if fmt.Sprint(errs[0]) != c.want || errors.Is(errs[0], context.Canceled) != errors.Is(c.reason, context.Canceled) {
			t.Errorf("rank 0 got %v, want %s", errs[0], c.want)
		}
	}
}
