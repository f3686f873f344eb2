package args

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
)

// A Glob is an argument that names a file, or several by their folder or by a pattern such as
// "logs/*.csv". As with a [File], the cache key holds their contents and not their names.
type Glob struct {
	// Files are in the order of their names. If nothing matches there is one,
	// which cannot be read.
	Files []File
	// Partitions is nil, or has for each file the values that the folders above it give, such as year=2024.
	// Only folders that the argument does not spell out count.
	Partitions []map[string]string `plumb:"partitions,omitzero"`
	pattern    string
}

// newGlob finds the files that a path or a pattern names.
func newGlob(dir, path string, s search) Glob {
	var g Glob
	literal := newFile(dir, path)
	literal.inGlob = true
	for _, match := range s.files(literal.path) {
		if match == literal.path {
			continue
		}
		if !filepath.IsAbs(path) {
			match = strings.TrimPrefix(match, disk.Resolve(dir, ""))
		}
		g.Files = append(g.Files, newFile(dir, match))
		g.pattern = literal.path
	}
	if g.Files == nil {
		g.Files = []File{literal}
		return g
	}
	g.Partitions = partitions(g.Files, literal.path)
	return g
}

func (*Glob) typeName() string { return "path or pattern" }

func (g *Glob) decode(s slot, v cty.Value) {
	*g = s.decodeGlob(v, isBesideData)
	s.argument.Pattern = g.pattern
	if g.IsPattern() {
		s.noteFound(fmt.Sprintf("%d %q", len(g.Files), g.Partitions))
	}
}

// noteFound adds to [Argument.Found].
func (s slot) noteFound(how string) { s.argument.Found = append(s.argument.Found, how) }

// decodeGlob returns the files that a value names. Within a folder it passes over the names that skip reports.
func (s slot) decodeGlob(v cty.Value, skip func(name string) bool) Glob {
	if files, ok := s.artifacts(v); ok {
		return Glob{Files: files}
	}
	path, ok := s.convert(v, cty.String)
	if !ok {
		return Glob{}
	}
	g := newGlob(s.env.Dir(), path.AsString(), search{skipsName: skip, skipsFolder: s.env.WritesTo})
	for _, file := range g.Files {
		s.noteFile(file)
	}
	return g
}

// isBesideData reports whether a name in a folder of data is one that Spark and its like
// give to what is not data, such as _SUCCESS or _temporary.
func isBesideData(name string) bool {
	return strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

// IsPattern reports whether the files were found by a pattern or in a folder, so that more may join them.
func (g Glob) IsPattern() bool { return g.pattern != "" }

// Name returns the path or the pattern for use in errors.
func (g Glob) Name() string {
	if g.IsPattern() {
		return disk.ShortPath(g.pattern)
	}
	return g.Files[0].Name()
}

// partitions returns [Glob.Partitions] for the files that a pattern has found.
func partitions(files []File, pattern string) []map[string]string {
	all := make([]map[string]string, len(files))
	found := false
	for i, file := range files {
		all[i] = map[string]string{}
		folders := filepath.Dir(WithoutSharedFolders(file.path, pattern))
		for folder := range strings.SplitSeq(filepath.ToSlash(folders), "/") {
			if name, value, ok := strings.Cut(folder, "="); ok && name != "" {
				all[i][unescape(name)] = unescape(value)
				found = true
			}
		}
	}
	if !found {
		return nil
	}
	return all
}

// unescape decodes escapes such as %20. Text with a malformed escape stands as it is.
func unescape(s string) string {
	if decoded, err := url.PathUnescape(s); err == nil {
		return decoded
	}
	return s
}

// WithoutSharedFolders returns a path from the first folder on in which it differs from a pattern or a folder.
func WithoutSharedFolders(path, pattern string) string {
	pattern += string(filepath.Separator)
	shared := 0
	for i := 0; i < min(len(pattern), len(path)) && pattern[i] == path[i]; i++ {
		if os.IsPathSeparator(pattern[i]) {
			shared = i + 1
		}
	}
	return path[shared:]
}
