package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"sync"

	"github.com/zclconf/go-cty/cty"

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
	// Parts are the arguments of the input or model block that Text names, the
	// files that it matches if it is a Pattern, or the members of an object.
	Parts   []part
	Pattern bool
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
	hash := func(argument string, files []File) error {
		for _, file := range files {
			if err := file.hash(); err != nil {
				return argumentError{argument, err}
			}
			c.walk.files.LoadOrStore(file.path, *file.digest)
		}
		return nil
	}
	var err error
	for _, a := range c.arguments {
		err = cmp.Or(err, hash(a.field.Name, a.files))
	}
	if c.study != nil {
		for _, sc := range c.study.cases {
			err = cmp.Or(err, hash("", sc.files))
		}
	}
	return err
}

func (c *call) parts(store *cache.Cache) ([]part, error) {
	var parts []part
	if c.study != nil {
		var err error
		if parts, err = c.study.parts(); err != nil {
			return nil, err
		}
	}
	for _, a := range c.arguments {
		if a.field.Type == reflect.TypeFor[deferred]() {
			continue
		}
		if a.known() && a.field.Omits(c.args.Elem().FieldByIndex(a.field.Index)) {
			continue
		}
		p := part{Name: a.field.Name, Text: a.text, Named: len(a.files)+len(a.references) > 0}
		var err error
		if a.known() {
			// The pointer keeps the name of a model's type, which its value alone would lose.
			if p.Digest, err = store.Digest(c.args.Elem().FieldByIndex(a.field.Index).Addr().Interface()); err != nil {
				return nil, err
			}
		}
		if a.known() && !p.Named {
			p.Parts = members(a.value)
		}
		if a.pattern != "" {
			p.Text, p.Parts, p.Pattern = filepath.Base(a.pattern), fileParts(a.pattern, a.files), true
		} else if t := a.field.Type; t == reflect.TypeFor[Command]() || t == reflect.TypeFor[Files]() {
			p.Text, p.Named, p.Pattern = p.Name, true, true
			for _, file := range a.files {
				p.Parts = append(p.Parts, part{Name: file.local, Digest: *file.digest, Text: file.local, Named: true})
			}
		} else if len(a.files) == 1 {
			p.Text = filepath.Base(a.files[0].path)
		}
		for _, r := range a.references {
			if r.call.node.isStep() {
				continue
			}
			once, _ := c.walk.recipes.LoadOrStore(r.call, sync.OnceValues(func() ([]part, error) { return r.call.parts(store) }))
			inner, err := once.(func() ([]part, error))()
			if err != nil {
				return nil, err
			}
			for _, argument := range inner {
				if argument.Text != nullPart.Text { // most are, and every stage that takes the block would store them
					p.Parts = append(p.Parts, argument)
				}
			}
		}
		parts = append(parts, p)
	}
	return parts, nil
}

// members returns a part for each member of an object, whose text is its digest.
func members(v cty.Value) (parts []part) {
	if v == cty.NilVal || v.IsNull() || !isObject(v) {
		return nil
	}
	values := attributes(v)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		parts = append(parts, part{Name: name, Digest: show(values[name]), Text: show(values[name]), Parts: members(values[name])})
	}
	return parts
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

func changes(prefix string, old, current []part) (found []string) {
	for _, was := range old {
		if _, ok := find(current, was.Name); !ok {
			found = append(found, prefix+was.Name+" removed")
		}
	}
	for _, p := range current {
		was, existed := find(old, p.Name)
		sameBlock := p.Named && was.Text == p.Text
		switch {
		case !existed:
			found = append(found, prefix+p.Name+" added")
		case was.Digest == p.Digest:
		case p.Pattern && sameBlock:
			inner := abridge(changes("", was.Parts, p.Parts))
			found = append(found, inner...)
			if inner == nil && p.Digest != "" {
				found = append(found, prefix+p.Text+" changed")
			}
		case p.Digest == "" || sameBlock:
			var inner []string
			if sameBlock {
				inner = changes(p.Text+" ", withNulls(was.Parts, p.Parts), withNulls(p.Parts, was.Parts))
			}
			found = append(found, inner...)
			if inner == nil && p.Digest != "" {
				found = append(found, p.Text+" changed")
			}
		case !p.Named && p.Parts != nil && was.Parts != nil:
			found = append(found, changes(prefix+p.Name+".", was.Parts, p.Parts)...)
		case was.Text != p.Text: // if it is the same, the value followed from another argument
			found = append(found, fmt.Sprintf("%s%s %s -> %s", prefix, p.Name, was.Text, p.Text))
		}
	}
	return found
}

var nullPart = part{Digest: "null", Text: "null"}

// withNulls returns a block's arguments, with a null for each that only the others have.
func withNulls(arguments, others []part) []part {
	for _, other := range others {
		if _, ok := find(arguments, other.Name); !ok {
			null := nullPart
			null.Name = other.Name
			arguments = append(slices.Clip(arguments), null)
		}
	}
	return arguments
}

func find(parts []part, name string) (part, bool) {
	if i := slices.IndexFunc(parts, func(p part) bool { return p.Name == name }); i >= 0 {
		return parts[i], true
	}
	return part{}, false
}
