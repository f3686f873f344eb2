package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
)

var (
	tagKeys    = []string{"plumb", "help", "default", "min", "max", "above", "below", "oneof"}
	tagOptions = []string{"required", "ref", "hidden", "inline", "omitzero"}
)

func checkTags(t reflect.Type, path string) error {
	for f := range t.Fields() {
		at := fieldPath(path, f)
		if !f.IsExported() && !slices.Contains(unkeyed, typePath(t)) {
			return fmt.Errorf("the field %s is unexported, so the cache would neither keep it nor see it change. Export it, or work it out where it is used", at)
		}
		keys, ok := keysOf(f.Tag)
		if !ok {
			return fmt.Errorf(`the field %s has a malformed tag. Write key:"value" pairs, with spaces between`, at)
		}
		for _, key := range keys {
			switch { // a key unlike any of these is another package's
			case slices.Contains(tagKeys, key):
			case slices.Contains(tagOptions, key):
				return fmt.Errorf(`the field %s has the tag %s. Write it as an option: plumb:"name,%[2]s"`, at, key)
			case text.Nearest(key, tagKeys) != "":
				return fmt.Errorf("the field %s has the tag %s.%s", at, key, text.DidYouMean(key, tagKeys))
			}
		}
		name, options := splitTag(f)
		for _, option := range options {
			if !slices.Contains(tagOptions, option) {
				return fmt.Errorf("the field %s has the option %q.%s", at, option, text.Choices(option, "options", tagOptions))
			}
		}
		if slices.Contains(options, "inline") {
			if err := checkTags(f.Type, at); err != nil {
				return err
			}
		} else if _, tagged := f.Tag.Lookup("plumb"); tagged && (name == "" || strings.ContainsAny(name, " .:=#")) {
			return fmt.Errorf("the field %s is called %q. Its tag must begin with a name of letters, digits and underscores", at, name)
		}
	}
	return nil
}

// keysOf returns the keys of a tag, unless it is malformed, which reflect would pass over in silence.
func keysOf(tag reflect.StructTag) (keys []string, ok bool) {
	for rest := strings.TrimSpace(string(tag)); rest != ""; {
		key, after, _ := strings.Cut(rest, ":")
		value, err := strconv.QuotedPrefix(after)
		if err != nil || value[0] != '"' || strings.ContainsAny(key, ` ",;`) {
			return nil, false
		}
		keys, rest = append(keys, key), strings.TrimLeft(after[len(value):], " ")
	}
	return keys, true
}

func splitTag(f reflect.StructField) (name string, options []string) {
	parts := strings.Split(f.Tag.Get("plumb"), ",")
	return parts[0], parts[1:]
}

func fieldPath(path string, f reflect.StructField) string {
	return strings.TrimPrefix(path+"."+f.Name, ".")
}

// innermost returns t without its pointers, slices and maps.
func innermost(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	return t
}
