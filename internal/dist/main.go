// Dist builds plumb's archives and their checksums. "make dist" runs it, in the module's root.
package main

import (
	"cmp"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

var versionPattern = regexp.MustCompile(`^v\d+\.\d+\.\d+([-+][-+.0-9A-Za-z]+)?$`)

func main() {
	out := flag.String("out", "dist", "the folder for the archives")
	version := flag.String("version", "", "the version, in place of the one that Go derives from git")
	flag.Parse()
	if err := dist(*out, *version, flag.Args(), build); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

// A binary is plumb for one platform.
type binary struct {
	data    []byte
	version string
	time    time.Time // of the commit, so that one commit always gives the same archive
}

// dist writes an archive for each platform to the folder out, and a file of their checksums.
func dist(out, version string, platforms []string, build func(goos, goarch, version string) (binary, error)) error {
	if version != "" && !versionPattern.MatchString(version) {
		return fmt.Errorf("%q is not a version such as v1.2.0 or v1.2.0-rc.1", version)
	}
	if len(platforms) == 0 {
		return errors.New("name a platform, such as linux/amd64")
	}
	license, licenseErr := os.ReadFile("LICENSE")
	readme, readmeErr := os.ReadFile("README.md")
	if err := errors.Join(licenseErr, readmeErr, os.MkdirAll(out, 0o777)); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		goos, goarch, _ := strings.Cut(platform, "/")
		if goos == "" || goarch == "" {
			return fmt.Errorf("%q is not a platform such as linux/amd64", platform)
		}
		b, err := build(goos, goarch, version)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		program, extension, pack := "plumb", ".tar.gz", packTar
		if goos == "windows" {
			program, extension, pack = "plumb.exe", ".zip", packZip
		}
		stem := strings.Join([]string{"plumb", b.version, goos, goarch}, "_")
		archive, err := pack([]member{
			{name: stem + "/" + program, mode: 0o755, data: b.data},
			{name: stem + "/LICENSE", mode: 0o644, data: license},
			{name: stem + "/README.md", mode: 0o644, data: readme},
		}, b.time)
		if err != nil {
			return err
		}
		path := filepath.Join(out, stem+extension)
		if err := os.WriteFile(path, archive, 0o666); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), stem+extension)
		fmt.Println(path)
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o666)
}

// build compiles a static, stripped binary that holds no path of this machine.
func build(goos, goarch, version string) (b binary, err error) {
	dir, err := os.MkdirTemp("", "plumb-dist-")
	if err != nil {
		return b, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "plumb")
	command := exec.Command("go", "build", "-trimpath", "-buildvcs=auto", "-o", path,
		"-ldflags=-s -w -X github.com/plumbsim/plumb/cmd/cli.release="+version, "./cmd/plumb")
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch)
	command.Stderr = os.Stderr
	if err := command.Run(); err != nil {
		return b, err
	}
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return b, err
	}
	b.version = cmp.Or(version, info.Main.Version)
	if !versionPattern.MatchString(b.version) {
		b.version = "v0.0.0-dev" // the version that such a binary reports
		fmt.Fprintln(os.Stderr, "dist: Go found no version in git; give one, as in: make dist VERSION=v1.2.0")
	}
	b.time = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, setting := range info.Settings {
		if when, err := time.Parse(time.RFC3339, setting.Value); err == nil && setting.Key == "vcs.time" {
			b.time = when
		}
	}
	b.data, err = os.ReadFile(path)
	return b, err
}
