package draft

import (
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
)

// A namedMapping is a mapping with a name in the draft for each column that it reads.
type namedMapping struct {
	layout.Mapping
	// specs has every column that the mapping reads, in the order of first use.
	specs []*columns.Spec
	names map[*columns.Spec]string
}

// reservedNames lists the names that only a role may have.
var reservedNames = []string{
	layout.Day, layout.Arrived, layout.Count, layout.Gap, layout.Wait, layout.Service, layout.Abandoned,
	layout.Agent, layout.Staff, layout.Case, layout.Event, layout.Time, layout.AbandonedCount, columns.Source,
}

// nameColumns names a column that is a role after the role, and any other after the file's column.
func nameColumns(mapping layout.Mapping) namedMapping {
	m := namedMapping{Mapping: mapping, specs: specsOf(mapping), names: map[*columns.Spec]string{}}
	taken := slices.Clone(reservedNames)
	for _, role := range m.Roles {
		taken = append(taken, role.Name)
		spec := role.Term.Spec()
		if spec != nil && m.names[spec] == "" {
			m.names[spec] = role.Name
		}
	}
	for _, spec := range m.specs {
		if m.names[spec] != "" {
			continue
		}
		base := identifier(spec.From[0])
		name := base
		if slices.Contains(reservedNames, name) {
			name = "logged_" + base
		}
		for n := 2; slices.Contains(taken, name); n++ {
			name = fmt.Sprintf("%s_%d", base, n)
		}
		m.names[spec] = name
		taken = append(taken, name)
	}
	return m
}

func specsOf(m layout.Mapping) []*columns.Spec {
	var used, specs []*columns.Spec
	for _, role := range m.Roles {
		used = append(used, role.Term.Specs()...)
	}
	for _, condition := range m.Keep {
		used = append(used, condition.Term.Specs()...)
	}
	for _, spec := range used {
		specs = appendIfAbsent(specs, spec)
	}
	return specs
}

// identifier returns a short name, of ASCII letters and underscores, for a column of the file.
func identifier(name string) string {
	const maxLength = 30
	words := strings.FieldsFunc(hint.Words(name), func(r rune) bool { return r < 'a' || r > 'z' })
	joined := strings.Join(words, "_")
	if joined == "" || slices.Contains([]string{"for", "null", "true", "false"}, joined) {
		return "column"
	}
	return strings.TrimSuffix(joined[:min(len(joined), maxLength)], "_")
}

// declare writes the entry for one column. A column that is a role gets the role's note.
func (m namedMapping) declare(f *fragment, spec *columns.Spec) {
	name := m.names[spec]
	if i := slices.IndexFunc(m.Roles, func(role layout.Role) bool { return role.Name == name }); i >= 0 {
		f.note(m.Roles[i].Note)
	}
	f.line("%s = %s", name, specCode(spec))
}

func specCode(spec *columns.Spec) string {
	if spec.Pick != "" {
		return spec.Pick
	}
	from := columns.Quote(spec.From[0])
	if len(spec.From) > 1 {
		from = columns.QuoteAll(spec.From)
	}
	arguments := "from = " + from + ", type = " + columns.Quote(string(spec.Kind))
	if spec.Format != "" {
		arguments += ", format = " + columns.Quote(spec.Format)
	}
	if spec.Unit != "" {
		arguments += ", unit = " + columns.Quote(spec.Unit)
	}
	if spec.FillDown {
		arguments += ", fill_down = true"
	}
	return "{ " + arguments + " }"
}

// derived returns the entries for the roles that are expressions.
func (m namedMapping) derived() *fragment {
	f := &fragment{}
	for _, role := range m.Roles {
		spec := role.Term.Spec()
		if spec == nil || m.names[spec] != role.Name {
			f.note(role.Note)
			f.line("%s = %s", role.Name, role.Term.Code(m.names))
		}
	}
	return f
}

// writeWhere writes the mapping's notes, and its conditions and any further ones as one filter.
func (m namedMapping) writeWhere(f *fragment, further ...string) {
	for _, note := range m.Notes {
		f.note(note)
	}
	var conditions []string
	for _, condition := range m.Keep {
		f.note(condition.Note)
		conditions = append(conditions, condition.Term.Code(m.names))
	}
	conditions = append(conditions, further...)
	if len(conditions) > 0 {
		f.line("where = %s", strings.Join(conditions, " && "))
	}
}
