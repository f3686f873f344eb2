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

// numbered joins n copies of a text, in which # stands for the copy's number, from 1, and @ for the number before.
func numbered(n int, text string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.ReplaceAll(strings.ReplaceAll(text, "#", strconv.Itoa(i+1)), "@", strconv.Itoa(i)))
	}
	return b.String()
}

func hclBlock(header string, arguments ...string) string {
	return header + " {\n" + strings.Join(arguments, "\n") + "\n}\n"
}

func argument(name string, value int) string { return fmt.Sprintf("%s = %d", name, value) }

// fittedRatesBlock returns input.p, an arrival process with n estimated rates.
func fittedRatesBlock(n int) string {
	return hclBlock(`input "p"`,
		`family = "piecewise_constant"`,
		"observations = 100",
		"edges = [0"+numbered(n, ", #")+"]",
		"rates = ["+numbered(n, "9, ")+"]")
}

// constantRateBlock returns input.p, an arrival process with one known rate and a period of 1.
func constantRateBlock(rate int) string {
	return hclBlock(`input "p"`, `family = "piecewise_constant"`, "edges = [0, 1]", fmt.Sprintf("rates = [%d]", rate))
}

// formulaBlocks returns model.m, a model of formulas, with its input.
func formulaBlocks(parameters, responses int) string {
	return fittedRatesBlock(parameters) + hclBlock(`model "formula" "m"`,
		"inputs = { p = input.p }",
		"responses = {"+numbered(responses, "y# = 1, ")+"}")
}

// nominalBlock returns stage.n, a nominal run of model.m.
func nominalBlock(replications int) string {
	return hclBlock(`stage "nominal" "n"`, "model = model.m", argument("replications", replications))
}

// sampleBlocks returns stage.s, a sample of arrivals at a constant rate, with its input.
func sampleBlocks(rate int, arguments ...string) string {
	return constantRateBlock(rate) + hclBlock(`stage "sample" "s"`, append(arguments, "from = input.p")...)
}

// An oversized is an experiment that is past a limit.
type oversized struct {
	source     string // of main.hcl
	data       string // the content of a file named "data"
	emptyFiles int    // the number of further .hcl files
	flags      []string
}

func withBlocks(blocks ...string) oversized { return oversized{source: strings.Join(blocks, "")} }

func withLocal(value string) oversized { return withBlocks(hclBlock("locals", "a = "+value)) }

func withStudy(arguments ...string) oversized { return withBlocks(hclBlock(`study "s"`, arguments...)) }

// withMethod returns an experiment that applies a type of stage to the nominal run of a model of formulas.
func withMethod(stageType string, parameters int, arguments ...string) oversized {
	method := hclBlock(`stage "`+stageType+`" "s"`, append(arguments, "nominal = stage.n")...)
	return withBlocks(formulaBlocks(parameters, 1), nominalBlock(2), method)
}

func withDataFile(data string) oversized {
	return oversized{source: hclBlock(`stage "ingest" "s"`, `path = "data"`), data: data}
}

// pastLimit maps the first words of each row of the table in docs/language.md to a function that returns an
// experiment just past the limit n.
var pastLimit = map[string]func(n int) oversized{
	"files in": func(n int) oversized { return oversized{emptyFiles: n} },
	"size of all": func(n int) oversized {
		half := strings.Repeat(" ", n/2)
		return oversized{source: half, data: half + " ", flags: []string{"--var-file", "data"}}
	},
	"words and": func(n int) oversized { return withBlocks(strings.Repeat("a ", n+1)) },
	"blocks and": func(n int) oversized {
		return withBlocks(hclBlock("locals", numbered(n, "a#=1\n")), `output "o" {}`)
	},
	"bytes in a block": func(n int) oversized {
		return withBlocks(`stage "sample" "` + strings.Repeat("a", n+1) + `" {}`)
	},
	"levels of brackets": func(n int) oversized {
		return oversized{source: `variable "v" {}`, flags: []string{"--var", "v=" + strings.Repeat("(", n+1)}}
	},
	"levels of lists": func(n int) oversized {
		return withBlocks(hclBlock("locals", "a0 = 1", numbered(n+2, "a# = [local.a@]\n")))
	},
	"steps of": func(n int) oversized {
		return withLocal(fmt.Sprintf("[for i in range(%d) : range(1000)]", n/1000))
	},
	"digits in":      func(n int) oversized { return withLocal(fmt.Sprintf(`"is ${1e%d}"`, n+1)) },
	"items from":     func(n int) oversized { return withLocal(fmt.Sprintf("range(%d)", n+1)) },
	"mistakes shown": func(n int) oversized { return withBlocks(numbered(n+1, "a# = 1\n")) },
	"cases in": func(n int) oversized {
		grid := fmt.Sprintf("grid = { a = range(1000), b = range(%d) }", n/1000+1)
		return withStudy(grid, "repeat = 1", "record = { x = 1 }")
	},
	"repeats in": func(n int) oversized {
		return withStudy("grid = { a = [1, 2] }", argument("repeat", n/2+1), "record = { x = 1 }")
	},
	"cells of": func(n int) oversized {
		return withStudy(argument("repeat", n/10+1), "record = {"+numbered(10, "x# = 1, ")+"}")
	},
	"replications at one": func(n int) oversized { return withBlocks(formulaBlocks(1, 1), nominalBlock(n+1)) },
	"resamples": func(n int) oversized {
		return withMethod("iu", 1, `method = "bootstrap"`, argument("resamples", n+1))
	},
	"replications in a": func(n int) oversized {
		return withMethod("iu", 1, `method = "bootstrap"`, "resamples = 10000", argument("replications", n/10000+1))
	},
	"replications in memory": func(n int) oversized { return withBlocks(formulaBlocks(1, 99), nominalBlock(n/100+1)) },
	"center points": func(n int) oversized {
		return withMethod("ccd", 1, "relevant_bias = 1", argument("center_points", n+1))
	},
	"free parameters in a full": func(n int) oversized {
		return withMethod("ccd", n+1, "relevant_bias = 1", `design = "full"`)
	},
	"free parameters in a frac": func(n int) oversized { return withMethod("ccd", n+1, "relevant_bias = 1") },
	"pairs of": func(n int) oversized {
		scenarios := "scenarios = {" + numbered(n+2, "s# = model.m, ") + "}"
		return withBlocks(formulaBlocks(1, 1), hclBlock(`stage "compare" "s"`, `baseline = "s1"`, scenarios))
	},
	"formulas in": func(n int) oversized { return withBlocks(formulaBlocks(1, n+1)) },
	"rates of":    func(n int) oversized { return withBlocks(fittedRatesBlock(n + 1)) },
	"spans of": func(n int) oversized {
		spline := hclBlock(`stage "spline" "f"`, "arrivals = stage.s", argument("spans", n+1))
		return withBlocks(sampleBlocks(1, "size = 1"), spline)
	},
	"size of a sample":     func(n int) oversized { return withBlocks(sampleBlocks(1, argument("size", n+1))) },
	"arrivals in a sample": func(n int) oversized { return withBlocks(sampleBlocks(n+1, "size = 1")) },
	"arrivals on a": func(n int) oversized {
		log := withDataFile(fmt.Sprintf("at,n\n2026-03-02 08:00,%d\n2026-03-03 08:00,1\n", n+1))
		log.source += hclBlock(`stage "arrivals" "a"`,
			"data = stage.s", `column = "at"`, `count_column = "n"`, `interval = "1h"`)
		log.source += hclBlock(`stage "replayed_days" "r"`, "arrivals = stage.a")
		return log
	},
	"bins in": func(n int) oversized {
		return withBlocks(sampleBlocks(1, "size = 1", fmt.Sprintf("bin = 1 / %d", n+1)))
	},
	"arrivals in one": func(n int) oversized {
		service := hclBlock(`input "s"`, `family = "exponential"`, "rate = 1")
		queue := hclBlock(`model "queue" "m"`, "arrivals = input.p", "service = input.s", "servers = 1")
		return withBlocks(constantRateBlock(n+1), service, queue, nominalBlock(2))
	},
	"a row of": func(n int) oversized { return withDataFile("a\n" + strings.Repeat("1", n+1)) },
	"columns of": func(n int) oversized {
		header := "a" + numbered(n, ",a#")
		row := "1" + strings.Repeat(",1", n)
		return withDataFile(header + "\n" + row + "\n")
	},
	"unpacked size": func(int) oversized {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		testkit.Must(w.Write(bytes.Repeat([]byte("1\n"), 16<<20)))
		_ = w.Close() // a Buffer cannot fail
		return withDataFile(packed.String())
	},
}

// The real binary, limited to 500 MB, refuses what is just past each limit on the page, and names that limit.
func TestLimitsMatchTheManual(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces ulimit -d")
	}
	binary := filepath.Join(t.TempDir(), "plumb")
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, ".")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	page := string(testkit.Must(os.ReadFile(testkit.Root("docs", "language.md"))))
	rows := regexp.MustCompile(`(?m)^\| (.+) \| (\S+(?: MiB)?) \| (\d) \|$`).FindAllStringSubmatch(page, -1)
	if len(rows) != len(pastLimit) {
		t.Errorf("the page has %d limits, and the test %d", len(rows), len(pastLimit))
	}
	for _, row := range rows {
		what, limit, status := row[1], row[2], row[3]
		t.Run(what, func(t *testing.T) {
			for firstWords, experiment := range pastLimit {
				if strings.HasPrefix(what, firstWords) {
					checkLimit(t, binary, experiment, limit, status)
					return
				}
			}
			t.Error("no experiment tries this limit")
		})
	}
}

// checkLimit runs an experiment that is just past a limit such as "10,000" or "8 MiB". It checks the exit status,
// and that the last paragraph of the error names the limit.
func checkLimit(t *testing.T, binary string, experiment func(n int) oversized, limit, wantStatus string) {
	limit = strings.ReplaceAll(limit, ",", "")
	number, inMiB := strings.CutSuffix(limit, " MiB")
	n := int(testkit.Must(strconv.ParseFloat(number, 64)))
	if inMiB {
		n <<= 20
	}
	status, message := experiment(n).run(t, binary)
	lastParagraph := strings.ReplaceAll(message[strings.LastIndex(message, "\n\n")+1:], ",", "")
	namesLimit := regexp.MustCompile(`\b` + regexp.QuoteMeta(limit) + `\b`).MatchString(lastParagraph)
	if strconv.Itoa(status) != wantStatus || !namesLimit {
		t.Errorf("exit status %d, and the page says %s and %s:\n%.1000s", status, wantStatus, limit, message)
	}
}

// run runs the experiment with at most 500 MB of data and a minute of processor time.
func (e oversized) run(t *testing.T, binary string) (status int, message string) {
	dir := t.TempDir()
	files := map[string]string{"main.hcl": e.source, "data": e.data}
	for i := range e.emptyFiles {
		files[fmt.Sprint(i, ".hcl")] = ""
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const script = `ulimit -d 500000 && ulimit -t 60 && exec "$@"`
	var stderr strings.Builder
	command := exec.Command("sh", append([]string{"-c", script, "sh", binary, "run", "-j", "2"}, e.flags...)...)
	command.Dir = dir
	command.Stderr = &stderr
	err := command.Run()
	if command.ProcessState == nil {
		t.Fatal(err)
	}
	if strings.Contains(stderr.String(), "goroutine ") { // a crash has status 2 as well
		t.Fatalf("%.1000s", stderr.String())
	}
	t.Log(command.ProcessState.UserTime() + command.ProcessState.SystemTime())
	return command.ProcessState.ExitCode(), strings.TrimSpace(stderr.String())
}
