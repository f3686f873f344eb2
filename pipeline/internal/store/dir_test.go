package store_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/plumbsim/plumb/pipeline/internal/store"
	"github.com/plumbsim/plumb/pipeline/internal/store/storetest"
)

func TestDir(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store { return store.Dir(filepath.Join(t.TempDir(), "not yet made")) })
}

func TestAnInnerFolderGoesWithItsLastFile(t *testing.T) {
	dir := store.Dir(t.TempDir())
	for _, name := range []string{"a/b/1", "a/b/2"} {
		if err := dir.Put(t.Context(), name, nil); err != nil {
			t.Fatal(err)
		}
	}
	for i, name := range []string{"a/b/1", "a/b/2"} {
		if err := dir.Delete(t.Context(), name); err != nil {
			t.Fatal(err)
		}
		if _, err := os.Stat(dir.Locate("a/b")); (err == nil) != (i == 0) {
			t.Errorf("after %s is deleted, looking for its folder gives the error %v", name, err)
		}
	}
}
