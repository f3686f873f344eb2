package results

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestPivot(t *testing.T) {
	got := render(testkit.Must(powerTable().Pivot("m", "power", "power_se")), (*Table).WriteCSV)
	if !strings.HasPrefix(got, "case_name,power (m 10),power (m 10)_se,power (m 100),power (m 100)_se\n") ||
		!strings.HasSuffix(got, ",0.77736,0.0132,,\nplain,-1.234e-10,5e-12,,\n") {
		t.Errorf("pivoted to\n%s", got)
	}
	_, err := testkit.Must(powerTable().Select("m", "power")).Pivot("m", "power")
	if err == nil || !strings.Contains(err.Error(), "several rows have m = 10") {
		t.Errorf("two rows for one cell give the error %v", err)
	}
}
