package cache

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

// withMaps returns a tree as encoding/json would make it.
func withMaps(tree any) any {
	switch tree := tree.(type) {
	case object:
		members := map[string]any{}
		for _, m := range tree {
			value, _ := tree.find(m.name)
			members[m.name] = withMaps(value)
		}
		return members
	case []any:
		items := []any{}
		for _, item := range tree {
			items = append(items, withMaps(item))
		}
		return items
	}
	return tree
}

func FuzzParseJSON(f *testing.F) {
	for _, text := range []string{
		`null`, `{}`, `[]`, `[[],{},""]`, `{"a":{"b":1,"c":[true,false,null]},"d":-1.5e+06,"a":2}`,
		" {\t\"a\" :\r\n[ 1 , 2 ] }\n", `["\"","\\","a\\\"b","\u003c\n","é\ud83d\ude00"]`, `{"\"":"}"}`,
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := parseJSON(text)
		if !json.Valid([]byte(text)) || !utf8.ValidString(text) {
			return
		}
		var want any
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if err := decoder.Decode(&want); err != nil || !ok || !reflect.DeepEqual(withMaps(got), want) {
			t.Errorf("got %#v (%v), want %#v (%v)", got, ok, want, err)
		}
	})
}

func TestParseJSONRefusesBrokenText(t *testing.T) {
	const whole = `{"a":[1,"b\"",{"c":null}]}`
	broken := []string{`[1,]`, `{"a":1,}`, `{"a" 1}`, `{a:1}`, `[1 2]`, `[1}`, `1 2`, `nul`, `"\x"`, `"\`}
	broken = append(broken, strings.Repeat("[", 2*maxDepth)+strings.Repeat("]", 2*maxDepth))
	for end := range whole {
		broken = append(broken, whole[:end])
	}
	for _, text := range broken {
		if _, ok := parseJSON(text); ok {
			t.Errorf("%.40s passes for JSON", text)
		}
	}
}
