// Package zone gives time zones by rules that are part of the program, so that all machines agree on them.
// [time.LoadLocation] prefers the machine's own rules, even with time/tzdata, and so must not be used.
package zone

import (
	"archive/zip"
	_ "embed" // for the database
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"time"
)

// database is release 2025c of the IANA Time Zone Database, which is in the
// public domain. To update it, copy lib/time/zoneinfo.zip from a newer Go.
//
//go:embed zoneinfo.zip
var database string

var openDatabase = sync.OnceValues(func() (*zip.Reader, error) {
	return zip.NewReader(strings.NewReader(database), int64(len(database)))
})

// Load returns the time zone with a name such as Europe/London, in any letter case.
func Load(name string) (*time.Location, error) {
	archive, err := openDatabase()
	if err != nil {
		return nil, err
	}
	for _, file := range archive.File {
		// Many systems have a second copy of each zone under posix.
		if !strings.EqualFold(file.Name, strings.TrimPrefix(name, "posix/")) {
			continue
		}
		rules, err := fs.ReadFile(archive, file.Name)
		if err != nil {
			return nil, err
		}
		return time.LoadLocationFromTZData(name, rules)
	}
	const examples = `"Europe/London", "America/New_York" or "UTC"`
	return nil, fmt.Errorf("%q is not the name of a time zone, such as %s", name, examples)
}
