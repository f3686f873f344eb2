package text

import "strings"

const standardErrorSuffix = "_se"

// StandardErrorNames returns the names under which the standard error of the named value may stand, in order of
// preference. The first is always name + "_se". For "mean" and "estimate", plain "se" follows.
//
// A table pairs its columns by the first name only, because "se" may stand beside several columns.
func StandardErrorNames(name string) []string {
	names := []string{name + standardErrorSuffix}
	if name == "mean" || name == "estimate" {
		names = append(names, "se")
	}
	return names
}

// CutStandardError returns "x" and true for the name "x_se". For any other name, including plain "se", it returns
// the name and false.
func CutStandardError(name string) (valueName string, ok bool) {
	return strings.CutSuffix(name, standardErrorSuffix)
}
