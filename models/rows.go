package models

import "slices"

// Holds reports whether the rows are those of count replications, in every column.
func (r Rows) Holds(count int) bool {
	ragged := slices.ContainsFunc(slices.Concat(r.Responses, r.Estimates), func(c Column) bool { return len(c.Values) != count })
	return !ragged && (len(r.Series) == count || len(r.Series) == 0 && len(r.Responses) > 0)
}
