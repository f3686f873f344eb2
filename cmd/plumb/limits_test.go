package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// numbered joins n copies of a text, in which # stands for the copy's number and @ for the one before.
func numbered(n int, text string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.ReplaceAll(strings.ReplaceAll(text, "#", strconv.Itoa(i+1)), "@", strconv.Itoa(i)))
	}
	return b.String()
}

func hclBlock(head string, arguments ...string) string {
	return head + " {\n" + strings.Join(arguments, "\n") + "\n}\n"
}

// An excess is an experiment that is past a limit. All but its source may be empty.
type excess struct {
	source, data string
	files        int
	flags        []string
}

// excesses gives, by the start of each row of the table in docs/limits.md, an experiment that is just past n.
func excesses() map[string]func(n int) excess {
	source := func(blocks ...string) excess { return excess{source: strings.Join(blocks, "")} }
	local := func(value string) excess { return source(hclBlock("locals", "a = "+value)) }
	set := func(name string, n int) string { return fmt.Sprint(name, " = ", n) }
	process := func(rate string, arguments ...string) string {
		return hclBlock(`input "p"`, append(arguments, `family = "piecewise_constant"`, "edges = [0, 1]", "rates = ["+rate+"]")...)
	}
	rates := func(n int) string {
		return hclBlock(`input "p"`, `family = "piecewise_constant"`, "observations = 100", "edges = [0"+numbered(n, ", #")+"]", "rates = ["+numbered(n, "9, ")+"]")
	}
	model := func(parameters, responses int) string {
		return rates(parameters) + hclBlock(`model "formula" "m"`, "inputs = { p = input.p }", "responses = {"+numbered(responses, "y# = 1, ")+"}")
	}
	nominal := func(n int) string { return hclBlock(`stage "nominal" "n"`, "model = model.m", set("replications", n)) }
	method := func(kind string, parameters int, arguments ...string) excess {
		return source(model(parameters, 1), nominal(2), hclBlock(`stage "`+kind+`" "s"`, append(arguments, "nominal = stage.n")...))
	}
	study := func(arguments ...string) excess { return source(hclBlock(`study "s"`, arguments...)) }
	sample := func(rate string, arguments ...string) string {
		return process(rate) + hclBlock(`stage "sample" "s"`, append(arguments, "from = input.p")...)
	}
	ingest := func(data string) excess {
		return excess{source: hclBlock(`stage "ingest" "s"`, `path = "data"`), data: data}
	}
	return map[string]func(n int) excess{
		"files in": func(n int) excess { return excess{files: n} },
		"their size": func(n int) excess {
			return excess{source: strings.Repeat(" ", n/2), data: strings.Repeat(" ", n/2+1), flags: []string{"--var-file", "data"}}
		},
		"words and signs":  func(n int) excess { return source(strings.Repeat("a ", n+1)) },
		"blocks and":       func(n int) excess { return source(hclBlock("locals", numbered(n, "a#=1\n")), `output "o" {}`) },
		"bytes in a block": func(n int) excess { return source(`stage "sample" "` + strings.Repeat("a", n+1) + `" {}`) },
		"levels of brackets": func(n int) excess {
			return excess{source: `variable "v" {}`, flags: []string{"--var", "v=" + strings.Repeat("(", n+1)}}
		},
		"levels of lists": func(n int) excess { return source(hclBlock("locals", "a0 = 1", numbered(n+2, "a# = [local.a@]\n"))) },
		"[steps]":         func(n int) excess { return local(fmt.Sprintf("[for i in range(%d) : range(1000)]", n/1000)) },
		"digits in":       func(n int) excess { return local(fmt.Sprintf(`"is ${1e%d}"`, n+1)) },
		"items from":      func(n int) excess { return local(fmt.Sprintf("range(%d)", n+1)) },
		"mistakes shown":  func(n int) excess { return source(numbered(n+1, "a# = 1\n")) },
		"cases in": func(n int) excess {
			return study(fmt.Sprintf("grid = { a = range(1000), b = range(%d) }", n/1000+1), "repeat = 1", "record = { x = 1 }")
		},
		"repeats in":          func(n int) excess { return study("grid = { a = [1, 2] }", set("repeat", n/2+1), "record = { x = 1 }") },
		"those times":         func(n int) excess { return study(set("repeat", n/10+1), "record = {"+numbered(10, "x# = 1, ")+"}") },
		"replications at one": func(n int) excess { return source(model(1, 1), nominal(n+1)) },
		"resamples":           func(n int) excess { return method("iu", 1, `method = "bootstrap"`, set("resamples", n+1)) },
		"replications in a": func(n int) excess {
			return method("iu", 1, `method = "bootstrap"`, "resamples = 10000", set("replications", n/10000+1))
		},
		"replications in memory":    func(n int) excess { return source(model(1, 99), nominal(n/100+1)) },
		"center points":             func(n int) excess { return method("ccd", 1, "relevant_bias = 1", set("center_points", n+1)) },
		"free parameters in a full": func(n int) excess { return method("ccd", n+1, "relevant_bias = 1", `design = "full"`) },
		"free parameters in a frac": func(n int) excess { return method("ccd", n+1, "relevant_bias = 1") },
		"pairs of": func(n int) excess {
			return source(model(1, 1), hclBlock(`stage "compare" "s"`, `baseline = "s1"`, "scenarios = {"+numbered(n+2, "s# = model.m, ")+"}"))
		},
		"formulas in": func(n int) excess { return source(model(1, n+1)) },
		"rates of":    func(n int) excess { return source(rates(n + 1)) },
		"spans of": func(n int) excess {
			return source(sample("1", "size = 1"), hclBlock(`stage "spline" "f"`, "arrivals = stage.s", set("spans", n+1)))
		},
		"size of a sample":     func(n int) excess { return source(sample("1", set("size", n+1))) },
		"arrivals in a sample": func(n int) excess { return source(sample(strconv.Itoa(n+1), "size = 1")) },
		"bins in":              func(n int) excess { return source(sample("1", "size = 1", fmt.Sprint("bin = 1 / ", n+1))) },
		"arrivals in one": func(n int) excess {
			return source(process(strconv.Itoa(n+1)), hclBlock(`input "s"`, `family = "exponential"`, "rate = 1"),
				hclBlock(`model "queue" "m"`, "arrivals = input.p", "service = input.s", "servers = 1"), nominal(2))
		},
		"a row of":    func(n int) excess { return ingest("a\n" + strings.Repeat("1", n+1)) },
		"its columns": func(n int) excess { return ingest("a" + numbered(n, ",a#") + "\n1" + strings.Repeat(",1", n) + "\n") },
		"its size unpacked": func(int) excess {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			testkit.Must(w.Write(bytes.Repeat([]byte("1\n"), 16<<20)))
			_ = w.Close() // a Buffer cannot fail
			return ingest(packed.String())
		},
	}
}

// The real binary, with 500 MB at most, refuses what is just past each figure on the page, and names that figure.
func TestLimitsAreThoseOfTheManual(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces ulimit -d")
	}
	binary := filepath.Join(t.TempDir(), "plumb")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", binary, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	page, all := string(testkit.Must(os.ReadFile(testkit.Root("docs", "limits.md")))), excesses()
	rows := regexp.MustCompile(`(?m)^\| (.+) \| ((\S+)( MiB)?) \| (\d) \|$`).FindAllStringSubmatch(page, -1)
	if len(rows) != len(all) {
		t.Errorf("the page has %d limits, and the test %d", len(rows), len(all))
	}
	for _, row := range rows {
		t.Run(row[1], func(t *testing.T) {
			n := int(testkit.Must(strconv.ParseFloat(strings.ReplaceAll(row[3], ",", ""), 64)))
			if row[4] != "" {
				n <<= 20
			}
			for start, past := range all {
				if strings.HasPrefix(row[1], start) {
					status, message := past(n).run(t, binary)
					figure := regexp.MustCompile(`\b` + regexp.QuoteMeta(strings.ReplaceAll(row[2], ",", "")) + `\b`)
					if strconv.Itoa(status) != row[5] || !figure.MatchString(strings.ReplaceAll(message[strings.LastIndex(message, "\n\n")+1:], ",", "")) {
						t.Errorf("exit status %d, and the page says %s and %s:\n%.1000s", status, row[5], row[2], message)
					}
					return
				}
			}
			t.Error("no experiment tries it")
		})
	}
}

func (e excess) run(t *testing.T, binary string) (status int, message string) {
	dir, files := t.TempDir(), map[string]string{"main.hcl": e.source, "data": e.data}
	for i := range e.files {
		files[fmt.Sprint(i, ".hcl")] = ""
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var stderr strings.Builder
	command := exec.Command("sh", append([]string{"-c", `ulimit -d 500000 && ulimit -t 60 && exec "$@"`, "sh", binary, "run", "-j", "2"}, e.flags...)...)
	command.Dir, command.Stderr = dir, &stderr
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	if strings.Contains(stderr.String(), "goroutine ") { // a crash has status 2 as well
		t.Fatalf("%.1000s", stderr.String())
	}
	t.Log(command.ProcessState.UserTime() + command.ProcessState.SystemTime())
	return command.ProcessState.ExitCode(), strings.TrimSpace(stderr.String())
}
