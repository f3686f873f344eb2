package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/results"
)

// A shaping is the flags that reshape a table.
type shaping struct {
	columns []string
	pivot   string
}

func (s shaping) asked() bool { return s.columns != nil || s.pivot != "" }

// apply picks columns and pivots. For people, a column's standard errors come with it, to round it by.
func (s shaping) apply(t *results.Table, forPeople bool) (_ *results.Table, err error) {
	withErrors := func(names []string) (all []string) {
		for _, name := range names {
			all = append(all, name)
			if _, ok := t.Column(name + "_se"); ok && forPeople && !slices.Contains(names, name+"_se") {
				all = append(all, name+"_se")
			}
		}
		return all
	}
	key, spread, _ := strings.Cut(s.pivot, "=")
	if s.pivot != "" && (key == "" || spread == "") {
		return nil, errors.New("write --pivot KEY=COLUMNS, as in --pivot capacity=power,estimate")
	}
	values := withErrors(strings.FieldsFunc(spread, func(r rune) bool { return r == ',' }))
	if s.columns != nil {
		names := withErrors(s.columns)
		for _, name := range append([]string{key}, values...) {
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		t, err = t.Select(names...)
	}
	if err == nil && key != "" {
		t, err = t.Pivot(key, values...)
	}
	return t, err
}
