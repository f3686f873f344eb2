package pipeline

import (
	"strings"
	"testing"
)

func TestChecks(t *testing.T) {
	for _, c := range []struct {
		arguments []string
		ok        bool
		// says is how the reason, or else the items with their labels, begin.
		says string
	}{
		{[]string{"condition = stage.a.total == 1"}, true, "The condition is true."},
		{[]string{"condition = stage.a.total == 2"}, false, "The condition is false."},
		{[]string{"condition = null"}, false, "The condition is null."},
		{[]string{"condition = stage.broken.total == 0"}, false, "It needs stage.broken, which failed."},
		{[]string{"condition = stage.a.undefined > 0"}, false, "Error during operation"},
		{[]string{"for_each = []", "condition = true"}, false, "for_each is empty"},
		{[]string{"for_each = stage.a", "condition = each.value.total == 1"}, true, "0: The condition is true."},
		{
			[]string{"actual = stage.a.total", "expected = 1.5", "within = 0.5"},
			true, "Actual 1, expected 1.5: 0.5 apart, and 0.5 is allowed.",
		},
		{[]string{"actual = stage.a.undefined", "expected = 1", "within = 1e9"}, false, "Not evaluated"},
		{[]string{"actual = 1", "expected = 1", "within = stage.a.undefined"}, false, "Not evaluated"},
		{[]string{"actual = 1", "expected = 1", "within = 1 / 0"}, false, "Actual 1"},
		{
			[]string{"actual = { mean = 1, se = 3 }", "expected = { estimate = 13, se = 4 }", "within_se = 2"},
			false, "Actual 1, expected 13: 12 apart, and 10 is allowed.",
		},
		{
			[]string{"actual = { mean = 1, se = 3 }", "expected = 9", "within_se = 2", "within = 2"},
			true, "Actual 1, expected 9: 8 apart, and 8 is allowed.",
		},
		{
			[]string{"actual = { mean = 1, se = stage.a.undefined }", "expected = 1", "within_se = 2"},
			false, "Not evaluated",
		},
		{
			[]string{"for_each = { x = 1, y = 2 }", "actual = each.value", "expected = stage.a.total", "within = 0"},
			false, "x: Actual 1, expected 1: 0 apart, and 0 is allowed. y: Actual 2",
		},
		{
			[]string{`for_each = rows(stage.a, "rows")`, `label = "row ${each.key + 1}"`, "condition = each.key < 1"},
			true, "row 1:",
		},
	} {
		w := newWorkspace(t, `
stage "sum" "a" { add = 1 }
stage "sum" "broken" { path = "absent" }
check "c" {
`+strings.Join(c.arguments, "\n")+`
}`)
		report := w.run(Options{}).Checks[0]
		says := report.Reason
		for _, item := range report.Items {
			says += strings.TrimPrefix(item.Label+": "+item.Message+" ", ": ")
		}
		if report.OK != c.ok || !strings.HasPrefix(says, c.says) {
			t.Errorf("%q gives %t and %q, want %t and %q", c.arguments, report.OK, says, c.ok, c.says)
		}
	}
}
