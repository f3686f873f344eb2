package cache

import (
	"encoding/json"
	"slices"
	"strings"
)

// An object is the members of a JSON object, in order.
type object []member

type member struct {
	name  string
	value any
}

// find returns the value of the last member with a name, and whether there is one.
func (o object) find(name string) (any, bool) {
	for i := len(o) - 1; i >= 0; i-- {
		if o[i].name == name {
			return o[i].value, true
		}
	}
	return nil, false
}

// maxDepth keeps a forged record from overflowing the stack.
const maxDepth = 10_000

// parseJSON returns a tree of nil, bool, json.Number, string, []any and [object], and whether the text is JSON.
// The tree shares the text's memory. The spelling of a number is left for its reader to check.
//
// encoding/json takes five times as long, which would be a tenth of what a cached stage costs.
func parseJSON(text string) (tree any, ok bool) {
	p := parser{rest: text, members: make([]member, 0, 16)}
	tree = p.value(0)
	p.skipSpace()
	if p.failed || p.rest != "" {
		return nil, false
	}
	return tree, true
}

type parser struct {
	rest   string
	failed bool
	// members has those of all open objects, so that each object is allocated once.
	members []member
}

func (p *parser) value(depth int) any {
	p.skipSpace()
	switch {
	case p.rest == "" || depth > maxDepth:
		p.failed = true
		return nil
	case p.rest[0] == '"':
		return p.string()
	case p.take('{'):
		return p.object(depth + 1)
	case p.take('['):
		items := []any{}
		for more := !p.take(']'); more; more = p.continues(']') {
			items = append(items, p.value(depth+1))
		}
		return items
	}
	return p.word()
}

// object reads what follows an opening brace.
func (p *parser) object(depth int) object {
	first := len(p.members)
	for more := !p.take('}'); more; more = p.continues('}') {
		name := p.string()
		p.expect(':')
		value := p.value(depth)
		p.members = append(p.members, member{name: name, value: value})
	}
	members := slices.Clone(p.members[first:])
	p.members = p.members[:first]
	return members
}

// continues reads a comma or else the closing bracket, and reports whether another item follows.
func (p *parser) continues(closing byte) bool {
	if !p.failed && p.take(',') {
		return true
	}
	p.expect(closing)
	return false
}

func (p *parser) string() string {
	p.expect('"')
	text, after, closed := strings.Cut(p.rest, `"`)
	if closed && !strings.Contains(text, `\`) {
		p.rest = after
		return text
	}
	for i := 0; i < len(p.rest); i++ {
		switch p.rest[i] {
		case '\\':
			i++
		case '"':
			var unescaped string
			if json.Unmarshal([]byte(`"`+p.rest[:i+1]), &unescaped) != nil {
				p.failed = true
			}
			p.rest = p.rest[i+1:]
			return unescaped
		}
	}
	p.failed = true
	return ""
}

// word reads null, a boolean or a number.
func (p *parser) word() any {
	end := 0
	for end < len(p.rest) && p.rest[end] > ' ' && p.rest[end] != ',' && p.rest[end] != ']' && p.rest[end] != '}' {
		end++
	}
	word := p.rest[:end]
	p.rest = p.rest[end:]
	switch word {
	case "null":
		return nil
	case "true", "false":
		return word == "true"
	}
	if word == "" || word[0] != '-' && (word[0] < '0' || word[0] > '9') {
		p.failed = true
	}
	return json.Number(word)
}

// take reads a character if it comes next, and reports whether it did.
func (p *parser) take(c byte) bool {
	p.skipSpace()
	if p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *parser) expect(c byte) {
	if !p.take(c) {
		p.failed = true
	}
}

func (p *parser) skipSpace() {
	for p.rest != "" && (p.rest[0] == ' ' || p.rest[0] == '\n' || p.rest[0] == '\r' || p.rest[0] == '\t') {
		p.rest = p.rest[1:]
	}
}
