package storetest

import (
	"testing"

	"github.com/plumbsim/plumb/pipeline/internal/store"
)

func TestMemory(t *testing.T) {
	Run(t, func(*testing.T) store.Store { return new(Memory) })
}
