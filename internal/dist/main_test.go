package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

// fakeBuild stands in for the compiler, which .ci/install runs.
func fakeBuild(goos, goarch, version string) (binary, error) {
	committed := time.Date(2026, 3, 4, 0, 0, 0, 0, time.UTC)
	return binary{data: []byte(goos + " " + goarch), version: version, time: committed}, nil
}

// unpack returns each member's mode and content, by its name.
func unpack(name string, archive []byte) map[string]string {
	members := map[string]string{}
	if filepath.Ext(name) == ".zip" {
		r := testkit.Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive))))
		for _, f := range r.File {
			members[f.Name] = fmt.Sprintf("%o %s", f.Mode(), testkit.Must(fs.ReadFile(r, f.Name)))
		}
		return members
	}
	r := tar.NewReader(testkit.Must(gzip.NewReader(bytes.NewReader(archive))))
	for header, err := r.Next(); err == nil; header, err = r.Next() {
		members[header.Name] = fmt.Sprintf("%o %s", header.Mode, testkit.Must(io.ReadAll(r)))
	}
	return members
}

func TestArchivesAndChecksums(t *testing.T) {
	t.Chdir(testkit.Root())
	out := t.TempDir()
	sums := ""
	read := func(path ...string) []byte { return testkit.Must(os.ReadFile(filepath.Join(path...))) }
	if err := dist(out, "v1.2.0", []string{"darwin/arm64", "windows/amd64"}, fakeBuild); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ stem, extension, program, content string }{
		{"plumb_v1.2.0_darwin_arm64", ".tar.gz", "plumb", "darwin arm64"},
		{"plumb_v1.2.0_windows_amd64", ".zip", "plumb.exe", "windows amd64"},
	} {
		name := c.stem + c.extension
		sums += fmt.Sprintf("%x  %s\n", sha256.Sum256(read(out, name)), name)
		want := map[string]string{
			c.stem + "/" + c.program: "755 " + c.content,
			c.stem + "/LICENSE":      "644 " + string(read("LICENSE")),
			c.stem + "/README.md":    "644 " + string(read("README.md")),
		}
		if got := unpack(name, read(out, name)); !maps.Equal(got, want) {
			t.Errorf("%s holds %.40q", name, got)
		}
	}
	if got := string(read(out, "SHA256SUMS")); got != sums {
		t.Errorf("the checksums are\n%swant\n%s", got, sums)
	}
}

func TestBadArguments(t *testing.T) {
	t.Chdir(testkit.Root())
	for _, c := range []struct{ version, platforms, want string }{
		{"1.2", "linux/amd64", "not a version"},
		{"v1.2.0 -X a=b", "linux/amd64", "not a version"},
		{"", "linux", "not a platform"},
		{"", "", "name a platform"},
	} {
		err := dist(t.TempDir(), c.version, strings.Fields(c.platforms), fakeBuild)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
