package storetest

import (
	"context"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/plumbsim/plumb/pipeline/internal/store"
)

// Memory is a [store.Store] that keeps its files in memory. The zero value is empty.
type Memory struct {
	files sync.Map // name -> memoryFile
}

type memoryFile struct {
	data []byte
	used time.Time
}

func (m *Memory) file(name string) (memoryFile, error) {
	file, ok := m.files.Load(name)
	if !ok {
		return memoryFile{}, fs.ErrNotExist
	}
	return file.(memoryFile), nil
}

// Get implements [store.Store].
func (m *Memory) Get(_ context.Context, name string) ([]byte, error) {
	file, err := m.file(name)
	return slices.Clone(file.data), err
}

// Put implements [store.Store].
func (m *Memory) Put(_ context.Context, name string, data []byte) error {
	m.files.Store(name, memoryFile{data: slices.Clone(data), used: time.Now()})
	return nil
}

// Delete implements [store.Store].
func (m *Memory) Delete(_ context.Context, name string) error {
	m.files.Delete(name)
	return nil
}

// Stat implements [store.Store].
func (m *Memory) Stat(_ context.Context, name string) (store.Info, error) {
	file, err := m.file(name)
	return store.Info{Name: name, Size: int64(len(file.data)), Used: file.used}, err
}

// List implements [store.Store].
func (m *Memory) List(ctx context.Context, folder string) ([]store.Info, error) {
	var files []store.Info
	for name := range m.files.Range {
		info, err := m.Stat(ctx, name.(string))
		if err == nil && strings.HasPrefix(info.Name, folder+"/") {
			files = append(files, info)
		}
	}
	return files, nil
}

// Touch implements [store.Store].
func (m *Memory) Touch(ctx context.Context, name string) error {
	file, err := m.file(name)
	if err != nil {
		return err
	}
	return m.Put(ctx, name, file.data)
}

// Locate implements [store.Store].
func (m *Memory) Locate(name string) string { return "memory:" + name }
