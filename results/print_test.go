package results

import (
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// render returns what write writes for a table, or the text of its error.
func render(t *Table, write func(*Table, io.Writer) error) string {
	var b strings.Builder
	if err := write(t, &b); err != nil {
		return err.Error()
	}
	return b.String()
}

func powerTable() *Table {
	return NewTable(
		Strings("case_name", []string{`[a]&b|<i>$\x{}%#^~*`, "plain", "plain"}),
		Integers("m", []int64{10, 10, 100}),
		Numbers("power", []float64{0.77736, -1.234e-10, math.NaN()}),
		Numbers("power_se", []float64{0.0132, 5e-12, math.NaN()}),
	)
}

func TestMarkdown(t *testing.T) {
	want := `| case\_name | m | power |
|---|--:|--:|
| \[a\]\&b\|\<i\>\$\\x{}%#^\~\* | 10 | 0.777 ± 0.013 |
| plain | 10 | -1.23e-10 ± 5e-12 |
| plain | 100 |  |
`
	if got := render(powerTable(), (*Table).WriteMarkdown); got != want {
		t.Errorf("wrote\n%s\nwant\n%s", got, want)
	}
}

func TestLaTeX(t *testing.T) {
	const escaped = `{[}a{]}\&b\textbar{}\textless{}i\textgreater{}\$\textbackslash{}x` +
		`\{\}\%\#\textasciicircum{}\textasciitilde{}{*}`
	want := `\begin{tabular}{lrr}
\toprule
case\_name & m & power \\
\midrule
` + escaped + ` & $10$ & $0.777 \pm 0.013$ \\
plain & $10$ & $-1.23 \times 10^{-10} \pm 5 \times 10^{-12}$ \\
plain & $100$ & -- \\
\bottomrule
\end{tabular}
`
	if got := render(powerTable(), (*Table).WriteLaTeX); got != want {
		t.Errorf("wrote\n%s\nwant\n%s", got, want)
	}
}

func TestLaTeXCompiles(t *testing.T) {
	if exec.Command("kpsewhich", "booktabs.sty").Run() != nil {
		testkit.Missing(t, "LaTeX with booktabs is not installed")
	}
	command := exec.Command("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex")
	command.Dir = t.TempDir()
	tables := render(powerTable(), (*Table).WriteLaTeX) + render(everyKind(), (*Table).WriteLaTeX)
	source := `\documentclass{article}\usepackage{booktabs}\begin{document}` + tables + `\end{document}`
	if err := os.WriteFile(filepath.Join(command.Dir, "t.tex"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

type failingWriter struct{}

func (failingWriter) Write([]byte) (int, error) { return 0, errors.New("no space") }

func TestExports(t *testing.T) {
	const wantCSV = `text,whole,service.shape,minutes,at,ok
'=1+1,-1,-0.1,1.5,1999-02-01 07:02:47,true
,,,,,
"a,""b""
ü",9007199254740993,+Inf,1e-09,1969-12-31 23:59:59.5,false
`
	const wantJSON = `[
  {"text": "=1+1", "whole": -1, "service.shape": -0.1, "minutes": 1.5, "at": "1999-02-01 07:02:47", "ok": true},
  {"text": null, "whole": null, "service.shape": null, "minutes": null, "at": null, "ok": null},
  {"text": "a,\"b\"\nü", "whole": 9007199254740993, "service.shape": null, "minutes": 1e-09, ` +
		`"at": "1969-12-31 23:59:59.5", "ok": false}
]
`
	const wantText = `text          whole             service.shape  minutes  at                     ok
=1+1          -1                -0.1           1.5      1999-02-01 07:02:47    true
null          null              null           null     null                   null
"a,\"b\"\nü"  9007199254740993  +Inf           1e-09    1969-12-31 23:59:59.5  false
`
	for _, c := range []struct {
		write func(*Table, io.Writer) error
		want  string
	}{
		{(*Table).WriteCSV, wantCSV},
		{(*Table).WriteJSON, wantJSON},
		{(*Table).WriteText, wantText},
	} {
		if got := render(everyKind(), c.write); got != c.want {
			t.Errorf("wrote\n%s\nwant\n%s", got, c.want)
		}
		if err := c.write(everyKind(), failingWriter{}); err == nil {
			t.Error("a failed write is not reported")
		}
	}
}

func TestCSVHasNoFormulasAndKeepsItsNumbers(t *testing.T) {
	table := NewTable(
		Strings("=name", []string{"=A1", "+1", "-1", "@SUM(A1)", "\t=A1", "a=b"}),
		Numbers("-x", []float64{-1, 1, -1e-9, 0, 0, 0}),
	)
	want := "'=name,'-x\n'=A1,-1\n'+1,1\n'-1,-1e-09\n'@SUM(A1),0\n'\t=A1,0\na=b,0\n"
	if got := render(table, (*Table).WriteCSV); got != want {
		t.Errorf("wrote\n%s\nwant\n%s", got, want)
	}
}
