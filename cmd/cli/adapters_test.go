package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// A language is an adapter with its interpreter, which is "" if there is none.
type language struct {
	template, extension, needs string
	interpreter                func() string
}

var languages = []language{
	{"simpy", ".py", "Python with SimPy and NumPy (Debian's python3-simpy3 and python3-numpy)", firstThatRuns("-c", "import simpy, numpy", os.Getenv("PYTHON"), "python3", "/usr/bin/python3")},
	{"r", ".R", "R with jsonlite (Debian's r-base-core and r-cran-jsonlite)", firstThatRuns("-e", "library(jsonlite)", "Rscript")},
}

func firstThatRuns(flag, code string, programs ...string) func() string {
	return sync.OnceValue(func() string {
		for _, program := range programs {
			if exec.Command(program, flag, code).Run() == nil {
				return program
			}
		}
		return ""
	})
}

// inEachLanguage runs a test in a copy of each template.
func inEachLanguage(t *testing.T, test func(t *testing.T, l language, dir string)) {
	t.Helper()
	for _, l := range languages {
		t.Run(l.template, func(t *testing.T) {
			if l.interpreter() == "" {
				testkit.Missing(t, "it needs "+l.needs)
			}
			dir := t.TempDir()
			for _, from := range []string{filepath.Join("templates", l.template), "testdata/adapters"} {
				if err := os.CopyFS(dir, os.DirFS(from)); err != nil {
					t.Fatal(err)
				}
			}
			test(t, l, dir)
		})
	}
}

type object = map[string]any

// A probe is a running testdata/adapters/probe.py or probe.R.
type probe struct {
	language
	requests io.Writer
	replies  *bufio.Reader
	stderr   string // the name of a file
	strays   []string
}

func withEachProbe(t *testing.T, test func(t *testing.T, p *probe)) {
	t.Helper()
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		stderr := testkit.Must(os.Create(filepath.Join(dir, "stderr")))
		defer stderr.Close()
		command := exec.Command(l.interpreter(), "probe"+l.extension)
		command.Dir, command.Stderr = dir, stderr
		requests, replies := testkit.Must(command.StdinPipe()), testkit.Must(command.StdoutPipe())
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		p := &probe{language: l, requests: requests, replies: bufio.NewReader(replies), stderr: stderr.Name()}
		defer func() {
			if err := errors.Join(requests.Close(), command.Wait()); err != nil {
				t.Errorf("at the end of its input: %v\n%s", err, p.log())
			}
		}()
		test(t, p)
	})
}

func (p *probe) log() string { return string(testkit.Must(os.ReadFile(p.stderr))) }

type probeReply struct {
	Error     string
	Responses []struct {
		Series                   []float64
		Value, Own, Other, NumPy float64
	}
	Estimates []struct {
		X *struct {
			Rate, Mean, SD, Shape, Scale, MeanLog, SDLog, Draws, Until float64
			Rates, Times, Busyness                                     []float64
		}
	}
	line string
}

// ask sends a request, by default with one seed and a wish for the re-estimates of x.
func (p *probe) ask(t *testing.T, changes object) (r probeReply) {
	t.Helper()
	request := object{"protocol": 1, "id": 7, "seeds": []int{1}, "estimate": []string{"x"}, "inputs": object{"x": unit}, "new": object{}}
	for key, value := range changes {
		request[key] = value
	}
	err := json.NewEncoder(p.requests).Encode(request)
	for err == nil {
		r.line, err = p.replies.ReadString('\n')
		if strings.HasPrefix(r.line, `{"id"`) {
			err = json.Unmarshal([]byte(r.line), &r)
			if err == nil {
				return r
			}
		} else if stray := strings.TrimSpace(r.line); stray != "" {
			p.strays = append(p.strays, stray)
		}
	}
	t.Fatalf("%v after %q\n%s", err, r.line, p.log())
	return r
}

// do asks for the seeds from 1 to n, which must all succeed.
func (p *probe) do(t *testing.T, n int, settings, inputs object) probeReply {
	t.Helper()
	seeds := make([]int, n)
	for i := range seeds {
		seeds[i] = i + 1
	}
	r := p.ask(t, object{"seeds": seeds, "settings": settings, "inputs": inputs})
	if len(r.Responses) != n || len(r.Estimates) != n {
		t.Fatalf("%v gave %.200s\n%s", settings, r.line, p.log())
	}
	return r
}

var unit = object{"family": "uniform", "min": 0, "max": 1}

func TestAdaptersKeepPrintingOutOfTheProtocol(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		for range 2 {
			if r := p.do(t, 1, object{"do": "print"}, object{"x": unit}); r.Responses[0].Value != 1 {
				t.Errorf("the reply is %s", r.line)
			}
		}
		logged, strays := []string{`"responses"`, "unfinished", "raw", "child"}, []string{"at import"}
		if p.template == "r" { // which cannot move its children's output, but keeps it on other lines
			logged, strays = logged[:2], []string{"at importchild", "child"}
		}
		for _, text := range logged {
			if strings.Count(p.log(), text) != 2 {
				t.Errorf("standard error should have %s twice:\n%s", text, p.log())
			}
		}
		if !slices.Equal(p.strays, strays) {
			t.Errorf("standard output has %q beside the replies, want %q", p.strays, strays)
		}
	})
}

func TestAdaptersReportMistakesAndGoOn(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		process := object{"x": processJSON(steps)}
		for want, request := range map[string]object{
			"no \"agents\"\nat all":   {"settings": object{"do": "raise"}},
			"for a mean over nobody":  {"settings": object{"do": "nan"}},
			"series is":               {"settings": object{"do": "infinity"}},
			"which is not a number":   {"settings": object{"do": "text"}},
			"not a number":            {"settings": object{"do": "vector"}},
			"such as":                 {"settings": object{"do": "bare"}},
			"knows protocol 1, not 2": {"protocol": 2},
			"setting start; rename":   {"settings": object{"start": 1}, "observations": 1, "starts": []int{0}},
			"x is an arrival process": {"settings": object{"do": "draw", "n": 1}, "inputs": process},
			"has no period":           {"settings": object{"do": "arrive"}},
			"never above 0":           {"settings": object{"do": "arrive", "until": 9}, "inputs": object{"x": object{"family": "constant", "value": 0}}},
			"cannot be negative":      {"settings": object{"do": "arrive", "until": 999}, "inputs": object{"x": object{"family": "normal", "mean": 0, "sd": 1}}},
		} {
			if r := p.ask(t, request); !strings.Contains(r.Error, want) || r.Responses != nil {
				t.Errorf("%v gave %s, want an error with %q", request, r.line, want)
			}
		}
		want := map[string]string{"simpy": "KeyError: 'y'", "r": "there is no input y"}[p.template]
		if r := p.ask(t, object{"settings": object{"do": "mingle"}, "inputs": object{"x": unit, "yy": unit}}); !strings.Contains(r.Error, want) {
			t.Errorf("a misspelled input gave %s, want an error with %q", r.line, want)
		}
		if !strings.Contains(p.log(), "divide()") {
			t.Errorf("standard error has no traceback:\n%s", p.log())
		}
	})
}

func TestAdaptersWriteEveryKindOfNumber(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		r := p.ask(t, object{"settings": object{"do": "kinds"}, "estimate": nil})
		want := object{"id": 7.0, "responses": []any{object{
			"third": 1.0 / 3, "tiny": 1e-300, "whole": 3.0, "yes": 1.0, "no": 0.0, "none": nil, `é "\`: 0.5, "series": []any{2.0},
		}}}
		var got object
		if err := json.Unmarshal([]byte(r.line), &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("the reply is %s, want %v", r.line, want)
		}
	})
}

func TestAdaptersPassSeedsAndSettings(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		r := p.ask(t, object{
			"seeds": []int{math.MaxInt32, 5}, "observations": 40, "starts": []float64{3, 0.1},
			"settings": object{"do": "settings", "rota": []float64{2, math.Pi}},
		})
		for i, want := range [][]float64{{math.MaxInt32, 40, 3, 2, math.Pi}, {5, 40, 0.1, 2, math.Pi}} {
			if len(r.Responses) != 2 || !slices.Equal(r.Responses[i].Series, want) {
				t.Fatalf("the reply is %s, want %v in it", r.line, want)
			}
		}
	})
}

func TestAdaptersKeepStreamsApart(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		inputs := object{"x": unit, "y": unit}
		alone := p.do(t, 1, object{"do": "draw", "n": 2}, inputs).Responses[0].Series
		r := p.ask(t, object{"seeds": []int{1, 2, 1}, "settings": object{"do": "mingle"}, "inputs": inputs}).Responses
		if !slices.Equal(r[0].Series, alone) || r[0].Other == alone[0] {
			t.Errorf("x gives %v alone, and %v beside y's %v and the global generator", alone, r[0].Series, r[0].Other)
		}
		if !reflect.DeepEqual(r[0], r[2]) || r[0].Own == r[1].Own || p.template == "simpy" && r[0].NumPy == r[1].NumPy {
			t.Errorf("the seeds 1, 2 and 1 give %+v", r)
		}
	})
}

func TestTemplatesSayWhatToInstall(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		// Each starts without its site's packages.
		args, want := []string{"-SE", "model.py"}, "-m pip install simpy"
		if l.template == "r" {
			args, want = []string{"-e", `.libPaths(character(), include.site = FALSE); source("model.R")`}, `install.packages("jsonlite")`
		}
		command := exec.Command(l.interpreter(), args...)
		command.Dir = dir
		if output, err := command.CombinedOutput(); err == nil || !strings.Contains(string(output), want) {
			t.Errorf("it ends with %v, and should mention %s:\n%s", err, want, output)
		}
	})
}
