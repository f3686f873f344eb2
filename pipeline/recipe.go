package pipeline

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/plumbsim/plumb/pipeline/internal/cache"
)

// A recipe is all that a stage's result depends on. Its digests make the cache
// key; its texts are kept to say why a stage runs again.
type recipe struct {
	Type    string
	Version int
	Parts   []part
}

// A part is one argument, or the random stream.
type part struct {
	Name   string
	Digest string // empty while the value is not known
	Text   string
	// Named says that Text names a file or a block, and is not the value itself.
	Named bool
	// Parts are the arguments of the input or model block that Text names.
	Parts []part
}

func (r recipe) key() string {
	digests := fmt.Appendf(nil, "%s %d\n", r.Type, r.Version)
	for _, p := range r.Parts {
		digests = fmt.Appendf(digests, "%s %s\n", p.Name, p.Digest)
	}
	return cache.Hash(digests)
}

// hashFiles reads the files that the call names, to learn their digests.
func (c *call) hashFiles() error {
	for _, a := range c.arguments {
		for _, file := range a.files {
			if err := file.Read(func(io.Reader) error { return nil }); err != nil {
				return argumentError{a.field.Name, err}
			}
		}
	}
	return nil
}

func (c *call) parts(store *cache.Cache) ([]part, error) {
	parts := make([]part, len(c.arguments))
	for i, a := range c.arguments {
		p := part{Name: a.field.Name, Text: a.text, Named: len(a.files)+len(a.references) > 0}
		var err error
		if a.known() {
			// The pointer keeps the name of a model's type, which its value alone would lose.
			if p.Digest, err = store.Digest(c.args.Elem().FieldByIndex(a.field.Index).Addr().Interface()); err != nil {
				return nil, err
			}
		}
		if len(a.files) == 1 {
			p.Text = filepath.Base(a.files[0].path)
		}
		for _, r := range a.references {
			if r.call.node.kind == kindStage {
				continue
			}
			inner, err := r.call.parts(store)
			if err != nil {
				return nil, err
			}
			p.Parts = append(p.Parts, inner...)
		}
		parts[i] = p
	}
	return parts, nil
}

// changesSince says how the recipe differs from an older one, as far as is known.
func (r recipe) changesSince(old recipe) []string {
	switch {
	case r.Type != old.Type:
		return []string{fmt.Sprintf("type %q -> %q", old.Type, r.Type)}
	case r.Version != old.Version:
		return []string{"this plumb has a newer " + r.Type + " stage"}
	}
	return changes("", old.Parts, r.Parts)
}

func changes(prefix string, old, current []part) []string {
	var found []string
	for _, p := range current {
		i := slices.IndexFunc(old, func(o part) bool { return o.Name == p.Name })
		if i < 0 || old[i].Digest == p.Digest {
			continue
		}
		was := old[i]
		inner := changes(p.Text+" ", was.Parts, p.Parts)
		switch {
		case was.Text != p.Text && (p.Digest != "" || p.Named):
			found = append(found, fmt.Sprintf("%s%s %s -> %s", prefix, p.Name, was.Text, p.Text))
		case len(inner) > 0 || p.Digest == "":
			found = append(found, inner...)
		case p.Named:
			found = append(found, p.Text+" changed")
		default:
			found = append(found, prefix+p.Name+" changed")
		}
	}
	return found
}
