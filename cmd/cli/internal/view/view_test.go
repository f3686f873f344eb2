package view

import "testing"

func TestSize(t *testing.T) {
	for size, want := range map[int64]string{
		1:          "1 byte",
		999:        "999 bytes",
		1234:       "1.23 kB",
		999_999:    "1 MB",
		25_100_000: "25.1 MB",
	} {
		if got := Size(size); got != want {
			t.Errorf("Size(%d) = %s, want %s", size, got, want)
		}
	}
}
