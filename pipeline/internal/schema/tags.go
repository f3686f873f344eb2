package schema

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

var (
	tagKeys    = []string{"plumb", "help", "default", "min", "max", "above", "below", "oneof"}
	tagOptions = []string{"required", "ref", "hidden", "inline", "omitzero"}
)

// notStored is the whole plumb tag of an unexported field that is left out of the cache on purpose.
const notStored = "-"

// checkFields checks that each field of a struct has a valid tag, and reaches the cache under a name of its own.
func checkFields(t reflect.Type, path string) error {
	if err := cmp.Or(checkInline(t), checkTags(t, path)); err != nil {
		return err
	}
	type storedName struct {
		name    string
		isTable bool // a table may share a value's name
	}
	paths := map[storedName]string{}
	for _, f := range decl.Fields(t) {
		at := fieldPath(path, t.FieldByIndex(f.Index))
		name := storedName{name: f.Name, isTable: f.IsTable()}
		if first, taken := paths[name]; taken {
			return fmt.Errorf("the fields %s and %s are both called %q. Rename one", first, at, f.Name)
		}
		paths[name] = at
	}
	return nil
}

// checkInline checks that inline fields are structs, which [decl.Fields] takes for granted.
func checkInline(t reflect.Type) error {
	for f := range t.Fields() {
		if _, options := decl.SplitTag(f); !slices.Contains(options, "inline") {
			continue
		}
		if f.Type.Kind() != reflect.Struct {
			return fmt.Errorf("the field %s is inline, and so must be a struct, not a %s", f.Name, f.Type)
		}
		if err := checkInline(f.Type); err != nil {
			return err
		}
	}
	return nil
}

func checkTags(t reflect.Type, path string) error {
	for f := range t.Fields() {
		at := fieldPath(path, f)
		if !f.IsExported() && f.Tag.Get("plumb") != notStored {
			return fmt.Errorf("the field %s is unexported, so the cache would neither keep it nor see it change. "+
				"Export it, or work it out where it is used", at)
		}
		if err := checkTagKeys(f.Tag, at); err != nil {
			return err
		}
		if err := checkPlumbTag(f, at); err != nil {
			return err
		}
	}
	return nil
}

// checkTagKeys looks for keys that are misspelled. A key unlike any of plumb's is another package's.
func checkTagKeys(tag reflect.StructTag, at string) error {
	keys, ok := keysOf(tag)
	if !ok {
		return fmt.Errorf(`the field %s has a malformed tag. Write key:"value" pairs, with spaces between`, at)
	}
	for _, key := range keys {
		switch {
		case slices.Contains(tagKeys, key):
		case slices.Contains(tagOptions, key):
			return fmt.Errorf(`the field %s has the tag %s. Write it as an option: plumb:"name,%[2]s"`, at, key)
		case text.Nearest(key, tagKeys) != "":
			return fmt.Errorf("the field %s has the tag %s.%s", at, key, text.DidYouMean(key, tagKeys))
		}
	}
	return nil
}

// checkPlumbTag checks a field's name and options.
func checkPlumbTag(f reflect.StructField, at string) error {
	name, options := decl.SplitTag(f)
	for _, option := range options {
		if !slices.Contains(tagOptions, option) {
			choices := text.Choices(option, "options", tagOptions)
			return fmt.Errorf("the field %s has the option %q.%s", at, option, choices)
		}
	}
	if slices.Contains(options, "inline") {
		return checkTags(f.Type, at)
	}
	if _, tagged := f.Tag.Lookup("plumb"); tagged && (name == "" || strings.ContainsAny(name, " .:=#")) {
		return fmt.Errorf("the field %s is called %q. "+
			"Its tag must begin with a name of letters, digits and underscores", at, name)
	}
	return nil
}

// keysOf returns the keys of a tag. It reports false if the tag is malformed, which reflect passes over in silence.
func keysOf(tag reflect.StructTag) (keys []string, ok bool) {
	rest := strings.TrimSpace(string(tag))
	for rest != "" {
		key, after, _ := strings.Cut(rest, ":")
		value, err := strconv.QuotedPrefix(after)
		if err != nil || value[0] != '"' || strings.ContainsAny(key, ` ",;`) {
			return nil, false
		}
		keys = append(keys, key)
		rest = strings.TrimLeft(after[len(value):], " ")
	}
	return keys, true
}

// fieldPath returns the Go name of a field, after those of the fields that it lies in.
func fieldPath(outer string, f reflect.StructField) string {
	return strings.TrimPrefix(outer+"."+f.Name, ".")
}
