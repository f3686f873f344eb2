package main

import (
	"os"
	"strings"
	"testing"
)

func TestShippedLogComesFromThisGenerator(t *testing.T) {
	shipped, err := os.ReadFile("../synthetic-calls.csv")
	if err != nil {
		t.Fatal(err)
	}
	var fresh strings.Builder
	if err := generate(&fresh); err != nil {
		t.Fatal(err)
	}
	if fresh.String() != string(shipped) {
		t.Error("the log differs; in experiments/call-center, run: go run ./generate > synthetic-calls.csv")
	}
}
