package addr

import (
	"strconv"
	"strings"
)

// A Pattern is an address as a user types it. The kinds, the keys and the quotes around keys may be left out,
// so site[north].base, site.base and module.site["north"].stage.base all match the same stage.
type Pattern []Segment

// A Segment is the part of a [Pattern] between two dots: a kind or a name, and perhaps a key.
type Segment struct {
	// Text is the whole segment as it was typed.
	Text string

	name   string
	key    string
	hasKey bool
}

// Parse reads a pattern. A segment that is malformed matches nothing.
func Parse(typed string) Pattern {
	var pattern Pattern
	for {
		segment := firstSegment(typed)
		pattern = append(pattern, segment)
		if len(segment.Text) == len(typed) {
			return pattern
		}
		typed = typed[len(segment.Text)+1:]
	}
}

func firstSegment(typed string) Segment {
	end := strings.IndexAny(typed, ".[")
	if end < 0 {
		return Segment{Text: typed, name: typed}
	}
	if typed[end] == '.' {
		return Segment{Text: typed[:end], name: typed[:end]}
	}
	key, rest, ok := cutKey(typed[end+1:])
	if !ok || rest != "" && rest[0] != '.' {
		return Segment{Text: typed, name: typed}
	}
	return Segment{Text: strings.TrimSuffix(typed, rest), name: typed[:end], key: key, hasKey: true}
}

// cutKey reads what follows an opening bracket: a key, with or without quotes, and the closing bracket.
func cutKey(typed string) (key, rest string, ok bool) {
	if !strings.HasPrefix(typed, `"`) {
		return strings.Cut(typed, "]")
	}
	quoted, err := strconv.QuotedPrefix(typed)
	if err != nil {
		return "", "", false
	}
	key, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
	rest, ok = strings.CutPrefix(typed[len(quoted):], "]")
	return key, rest, ok
}

// Match returns the number of the pattern's first segments that name the block at an address, or 0 if none do.
func (p Pattern) Match(a Address) int { return p.matchSteps(a.steps()) }

// MatchModule reports whether the whole pattern names a module that holds the block at an address.
func (p Pattern) MatchModule(a Address) bool {
	for module := a.Parent; module != nil; module = module.Parent {
		if p.Match(*module) == len(p) {
			return true
		}
	}
	return false
}

// matchSteps is Match for the steps of an address. A block may be called "stage" or
// "module", so it tries each step both with its kind and without.
func (p Pattern) matchSteps(steps []Address) int {
	if len(p) == 0 {
		return 0
	}
	starts := []int{0}
	// Stages and studies share their names, so either word serves for both.
	if typed := Kind(p[0].Text); typed == steps[0].Kind || typed.IsStep() && steps[0].Kind.IsStep() {
		starts = []int{1, 0}
	}
	for _, start := range starts {
		if start == len(p) || !p[start].names(steps[0]) {
			continue
		}
		if len(steps) == 1 {
			return start + 1
		}
		if matched := p[start+1:].matchSteps(steps[1:]); matched > 0 {
			return start + 1 + matched
		}
	}
	return 0
}

func (s Segment) names(step Address) bool {
	return s.name == step.Name && (!s.hasKey || step.HasKey && s.key == step.Key)
}

// String returns the pattern as it was typed.
func (p Pattern) String() string {
	texts := make([]string, len(p))
	for i, segment := range p {
		texts[i] = segment.Text
	}
	return strings.Join(texts, ".")
}
