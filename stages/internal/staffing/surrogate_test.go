package staffing

import "testing"

func TestIntervalsOfAGroupAreABandApart(t *testing.T) {
	for n := 1; n <= 50; n++ {
		for width := 3; width <= 15; width++ {
			for _, repeats := range []bool{false, true} {
				checkGroups(t, groupIntervals(n, width, repeats), width, repeats)
			}
		}
	}
}

func checkGroups(t *testing.T, groupOf []int, width int, repeats bool) {
	t.Helper()
	for k, group := range groupOf {
		for other := range k {
			distance := k - other
			if repeats {
				distance = min(distance, len(groupOf)-distance)
			}
			if groupOf[other] == group && distance < width {
				t.Fatalf("with a width of %d and repeats = %t, the groups are %v", width, repeats, groupOf)
			}
		}
	}
}
