// Package recipe describes all that a stage's result depends on. A recipe gives the stage's cache key,
// and two recipes give the reasons why the stage runs again.
//
// The types here are stored in the cache under the names of their fields, which therefore cannot change.
package recipe

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
)

// A Recipe is a stage's type and its parts.
type Recipe struct {
	Type    string
	Version int
	Parts   []Part
}

// A Part is one argument, or the random stream. Its digest goes into the key, and the rest serves for reasons.
type Part struct {
	Name string
	// Digest is empty while the value is not known.
	Digest string
	Text   string
	// Named says that Text names a file or a block, and is not the value itself.
	Named bool
	// Parts are the arguments of the input or model block that Text names, the
	// files that Text matches if it is a Pattern, or the members of an object.
	Parts   []Part
	Pattern bool
}

// NullText is the Text of an argument that is null.
const NullText = "null"

// Key returns the cache key of the recipe's result.
func (r Recipe) Key() string {
	lines := fmt.Appendf(make([]byte, 0, 1024), "%s %d\n", r.Type, r.Version)
	for _, p := range r.Parts {
		lines = append(append(lines, p.Name...), ' ')
		lines = append(append(lines, p.Digest...), '\n')
	}
	return digest.Of(lines)
}

// A History is what is remembered of a stage from run to run. No result depends on it.
type History struct {
	// Recipe is that of the stage's last success. It has no type if there was none.
	Recipe Recipe
	// Failure is the cause of any failure since, and FailedKey is the key of the recipe that failed.
	Failure, FailedKey string
}

// ChangesSince says how the recipe differs from an older one, as far as is known.
func (r Recipe) ChangesSince(old Recipe) []string {
	switch {
	case r.Type != old.Type:
		return []string{fmt.Sprintf("type %q -> %q", old.Type, r.Type)}
	case r.Version != old.Version:
		return []string{"this plumb has a newer " + r.Type + " stage"}
	}
	return changes("", old.Parts, r.Parts)
}

// changes compares two lists of parts. prefix comes before the name of a part in what it returns.
func changes(prefix string, old, current []Part) []string {
	var found []string
	for _, before := range old {
		if _, ok := find(current, before.Name); !ok {
			found = append(found, prefix+before.Name+" removed")
		}
	}
	for _, now := range current {
		before, existed := find(old, now.Name)
		if !existed {
			found = append(found, prefix+now.Name+" added")
		} else if before.Digest != now.Digest {
			found = append(found, partChanges(prefix, before, now)...)
		}
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(found, func(change string) bool { // two arguments may name one file
		isRepeated := seen[change]
		seen[change] = true
		return isRepeated
	})
}

// partChanges says how one part has changed, given that its digest has.
func partChanges(prefix string, before, now Part) []string {
	// explained returns the changes within a part, or else says that it has changed, if that is known.
	explained := func(inner []string, name string) []string {
		if inner == nil && now.Digest != "" {
			return []string{name + " changed"}
		}
		return inner
	}
	sameName := now.Named && before.Text == now.Text
	switch {
	case sameName && now.Pattern:
		return explained(firstFew(changes("", before.Parts, now.Parts)), prefix+now.Text)
	case sameName:
		inner := changes(now.Text+" ", withNulls(before.Parts, now.Parts), withNulls(now.Parts, before.Parts))
		return explained(inner, now.Text)
	case now.Digest == "":
		return nil
	case !now.Named && now.Parts != nil && before.Parts != nil:
		return changes(prefix+now.Name+".", before.Parts, now.Parts)
	case before.Text == now.Text: // the value followed from another argument
		return nil
	}
	return []string{fmt.Sprintf("%s%s %s -> %s", prefix, now.Name, before.Text, now.Text)}
}

// withNulls returns a block's arguments, with a null for each that only the others have.
func withNulls(arguments, others []Part) []Part {
	for _, other := range others {
		if _, ok := find(arguments, other.Name); !ok {
			arguments = append(slices.Clip(arguments), Part{Name: other.Name, Digest: NullText, Text: NullText})
		}
	}
	return arguments
}

func find(parts []Part, name string) (Part, bool) {
	if i := slices.IndexFunc(parts, func(p Part) bool { return p.Name == name }); i >= 0 {
		return parts[i], true
	}
	return Part{}, false
}

// firstFew cuts short a list of changes to files.
func firstFew(changes []string) []string {
	const most = 5
	if len(changes) > most {
		return append(changes[:most], text.Count(len(changes)-most, "more change"))
	}
	return changes
}
