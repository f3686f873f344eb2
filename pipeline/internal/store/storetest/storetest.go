// Package storetest has the tests that every [store.Store] must pass, and a store in memory for other tests.
package storetest

import (
	"bytes"
	"errors"
	"io/fs"
	"maps"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/plumbsim/plumb/pipeline/internal/store"
)

// Run tests an implementation. open returns a new, empty store.
func Run(t *testing.T, open func(*testing.T) store.Store) {
	for name, test := range map[string]func(*testing.T, store.Store){
		"a missing file":       testMissingFile,
		"content":              testContent,
		"delete":               testDelete,
		"list":                 testList,
		"touch":                testTouch,
		"writes are all whole": testWritesAreWhole,
	} {
		t.Run(name, func(t *testing.T) { test(t, open(t)) })
	}
}

func put(t *testing.T, s store.Store, name, content string) {
	t.Helper()
	if err := s.Put(t.Context(), name, []byte(content)); err != nil {
		t.Fatal(err)
	}
}

func stat(t *testing.T, s store.Store, name string) store.Info {
	t.Helper()
	info, err := s.Stat(t.Context(), name)
	if err != nil {
		t.Fatal(err)
	}
	return info
}

func testMissingFile(t *testing.T, s store.Store) {
	const name = "folder/missing"
	_, getErr := s.Get(t.Context(), name)
	_, statErr := s.Stat(t.Context(), name)
	for method, err := range map[string]error{"Get": getErr, "Stat": statErr, "Touch": s.Touch(t.Context(), name)} {
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s gives %v, want fs.ErrNotExist", method, err)
		}
	}
	if err := s.Delete(t.Context(), name); err != nil {
		t.Errorf("Delete gives %v", err)
	}
	if files, err := s.List(t.Context(), "folder"); len(files) > 0 || err != nil {
		t.Errorf("List gives %v, %v", files, err)
	}
	if where := s.Locate(name); !strings.HasSuffix(where, "missing") {
		t.Errorf("Locate gives %q", where)
	}
}

func testContent(t *testing.T, s store.Store) {
	const name = "folder/inner/0+16"
	for _, content := range []string{"first", "other", "", "\x00\xff\r\n", strings.Repeat("large", 1<<18), "short"} {
		data := []byte(content)
		if err := s.Put(t.Context(), name, data); err != nil {
			t.Fatal(err)
		}
		clear(data) // the store must not go on using the caller's bytes
		got, err := s.Get(t.Context(), name)
		if err != nil || string(got) != content {
			t.Errorf("after putting %.20q, Get gives %.20q, %v", content, got, err)
		}
		if info := stat(t, s, name); info.Name != name || info.Size != int64(len(content)) {
			t.Errorf("after putting %d bytes, Stat gives %+v", len(content), info)
		}
	}
}

func testDelete(t *testing.T, s store.Store) {
	put(t, s, "folder/inner/goes", "1")
	put(t, s, "folder/inner/stays", "2")
	if err := s.Delete(t.Context(), "folder/inner/goes"); err != nil {
		t.Fatal(err)
	}
	if _, err := s.Get(t.Context(), "folder/inner/goes"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after Delete, Get gives the error %v", err)
	}
	stat(t, s, "folder/inner/stays")
}

func testList(t *testing.T, s store.Store) {
	want := map[string]int64{"folder/a": 1, "folder/.hidden": 0, "folder/inner/b": 3}
	for name, size := range want {
		put(t, s, name, strings.Repeat("x", int(size)))
	}
	put(t, s, "folder2/a", "its folder's name only starts alike")
	files, err := s.List(t.Context(), "folder")
	got := map[string]int64{}
	for _, file := range files {
		got[file.Name] = file.Size
	}
	if err != nil || len(files) != len(want) || !maps.Equal(got, want) {
		t.Errorf("List gives %v, %v; want the sizes %v", files, err, want)
	}
}

func testTouch(t *testing.T, s store.Store) {
	const name = "folder/a"
	put(t, s, name, "content")
	written := stat(t, s, name).Used
	if age := time.Since(written).Abs(); age > time.Minute {
		t.Errorf("a new file was last used %v ago", age)
	}
	// A store may keep times only to the second.
	for deadline := time.Now().Add(10 * time.Second); !stat(t, s, name).Used.After(written); {
		if err := s.Touch(t.Context(), name); err != nil || time.Now().After(deadline) {
			t.Fatalf("Touch does not move the time of last use; its error is %v", err)
		}
		time.Sleep(10 * time.Millisecond)
	}
	if got, err := s.Get(t.Context(), name); err != nil || string(got) != "content" {
		t.Errorf("after Touch, Get gives %q, %v", got, err)
	}
}

func testWritesAreWhole(t *testing.T, s store.Store) {
	const name, size = "folder/contested", 1 << 16
	var writers sync.WaitGroup
	for _, letter := range []byte("abcd") {
		writers.Go(func() {
			for range 20 {
				if err := s.Put(t.Context(), name, bytes.Repeat([]byte{letter}, size)); err != nil {
					t.Error(err)
				}
				got, err := s.Get(t.Context(), name)
				if err != nil || len(got) != size || bytes.Count(got, got[:1]) != size {
					t.Errorf("a reader got %d bytes that are not one writer's, and the error %v", len(got), err)
				}
			}
		})
	}
	writers.Wait()
}
