package addr

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/plumbsim/plumb/pipeline/internal/digest"
)

// MaxName is the most bytes in the name of a block or of its folder. Most file systems allow 255.
const MaxName = 200

// The lengths, in bytes, of a key that stands in a folder's name, and of the digest that tells altered ones apart.
const (
	maxKey       = 40
	digestLength = 12
)

// safeKey matches the keys that every file system keeps apart as they are.
var safeKey = regexp.MustCompile(`^[a-z0-9_.-]*[a-z0-9_-]$`)

// Folder returns the name of the folder for a block's results: base, or site@north+base@busy.
//
// It is one element of a path, whatever the keys hold, and it depends on no other block.
// A key that is not safe in a name is cut down to its letters and digits, and followed by "~" and a digest.
func (a Address) Folder() string {
	var parts []string
	for _, step := range a.steps() {
		part := step.Name
		if step.HasKey {
			part += "@" + keyInFolder(step.Key)
		}
		parts = append(parts, part)
	}
	folder := strings.Join(parts, "+")
	if len(folder) > MaxName {
		return withDigest(folder, MaxName-digestLength-1, folder)
	}
	return folder
}

func keyInFolder(key string) string {
	if len(key) <= maxKey && safeKey.MatchString(key) {
		return key
	}
	readable := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, key)
	return withDigest(readable, maxKey, key)
}

// withDigest returns at most length bytes of a name, followed by the start of the digest of what the name stands for.
func withDigest(name string, length int, original string) string {
	start := strings.ToValidUTF8(name[:min(len(name), length)], "")
	return start + "~" + digest.Of([]byte(original))[:digestLength]
}

// Fold returns the same string for all names of folders that some file system takes for one.
func Fold(folder string) string {
	if !strings.ContainsFunc(folder, func(r rune) bool { return r > unicode.MaxASCII }) {
		return strings.ToLower(folder)
	}
	upper := strings.ToUpper(norm.NFKC.String(folder))
	return norm.NFKC.String(cases.Fold().String(upper))
}
