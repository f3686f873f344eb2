package results

import (
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func written(t *Table, write func(*Table, io.Writer) error) string {
	var b strings.Builder
	if err := write(t, &b); err != nil {
		return err.Error()
	}
	return b.String()
}

func estimates() *Table {
	return NewTable(
		Strings("case_name", []string{`[a]&b|<i>$\x{}%#^~*`, "plain", "plain"}), Integers("m", []int64{10, 10, 100}),
		Numbers("power", []float64{0.77736, -1.234e-10, math.NaN()}), Numbers("power_se", []float64{0.0132, 5e-12, math.NaN()}),
	)
}

func TestTablesForPapers(t *testing.T) {
	for got, want := range map[string]string{
		written(estimates(), (*Table).WriteMarkdown): `| case\_name | m | power |
|---|--:|--:|
| \[a\]\&b\|\<i\>\$\\x{}%#^\~\* | 10 | 0.777 ± 0.013 |
| plain | 10 | -1.23e-10 ± 5e-12 |
| plain | 100 |  |
`,
		written(estimates(), (*Table).WriteLaTeX): `\begin{tabular}{lrr}
\toprule
case\_name & m & power \\
\midrule
{[}a{]}\&b\textbar{}\textless{}i\textgreater{}\$\textbackslash{}x\{\}\%\#\textasciicircum{}\textasciitilde{}{*} & $10$ & $0.777 \pm 0.013$ \\
plain & $10$ & $-1.23 \times 10^{-10} \pm 5 \times 10^{-12}$ \\
plain & $100$ & -- \\
\bottomrule
\end{tabular}
`,
	} {
		if got != want {
			t.Errorf("wrote\n%s\nwant\n%s", got, want)
		}
	}
}

func TestLaTeXCompiles(t *testing.T) {
	if exec.Command("kpsewhich", "booktabs.sty").Run() != nil {
		testkit.Missing(t, "LaTeX with booktabs is not installed")
	}
	command := exec.Command("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex")
	command.Dir = t.TempDir()
	source := `\documentclass{article}\usepackage{booktabs}\begin{document}` + written(estimates(), (*Table).WriteLaTeX) + written(sample(), (*Table).WriteLaTeX) + `\end{document}`
	if err := os.WriteFile(filepath.Join(command.Dir, "t.tex"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestPivot(t *testing.T) {
	got := written(testkit.Must(estimates().Pivot("m", "power", "power_se")), (*Table).WriteCSV)
	if !strings.HasPrefix(got, "case_name,power (m 10),power (m 10)_se,power (m 100),power (m 100)_se\n") ||
		!strings.HasSuffix(got, ",0.77736,0.0132,,\nplain,-1.234e-10,5e-12,,\n") {
		t.Errorf("pivoted to\n%s", got)
	}
	if _, err := testkit.Must(estimates().Select("m", "power")).Pivot("m", "power"); !strings.Contains(fmt.Sprint(err), "several rows have m = 10") {
		t.Errorf("two rows for one cell give the error %v", err)
	}
}
