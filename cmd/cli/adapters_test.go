package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"maps"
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

// A language is one for which plumb has an adapter.
type language struct {
	template    string
	extension   string
	needs       string        // what must be installed
	interpreter func() string // returns "" if none is installed
}

var (
	python = language{
		template:    "simpy",
		extension:   ".py",
		needs:       "Python with SimPy and NumPy (Debian's python3-simpy3 and python3-numpy)",
		interpreter: firstThatRuns("-c", "import simpy, numpy", os.Getenv("PYTHON"), "python3", "/usr/bin/python3"),
	}
	rLanguage = language{
		template:    "r",
		extension:   ".R",
		needs:       "R with jsonlite (Debian's r-base-core and r-cran-jsonlite)",
		interpreter: firstThatRuns("-e", "library(jsonlite)", "Rscript"),
	}
)

func (l language) isR() bool { return l.template == rLanguage.template }

// require skips the test if the language is not installed.
func (l language) require(t *testing.T) {
	if l.interpreter() == "" {
		testkit.Missing(t, "it needs "+l.needs)
	}
}

// firstThatRuns returns a function that finds, once, the first of the programs that runs the code without an error.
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

// inEachLanguage runs a test in a copy of each language's template, to which it adds testdata/adapters.
func inEachLanguage(t *testing.T, test func(t *testing.T, l language, dir string)) {
	t.Helper()
	for _, l := range []language{python, rLanguage} {
		t.Run(l.template, func(t *testing.T) {
			l.require(t)
			dir := t.TempDir()
			noError(t, os.CopyFS(dir, os.DirFS(filepath.Join("templates", l.template))))
			noError(t, os.CopyFS(dir, os.DirFS("testdata/adapters")))
			test(t, l, dir)
		})
	}
}

// A probe is a running testdata/adapters/probe.py or probe.R: a worker whose setting "do" chooses what it does.
type probe struct {
	language
	t          *testing.T
	requests   io.Writer
	replies    *bufio.Reader
	stderrPath string
	strayLines []string // on standard output, other than replies
}

func withEachProbe(t *testing.T, test func(t *testing.T, p *probe)) {
	t.Helper()
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		stderr := testkit.Must(os.Create(filepath.Join(dir, "stderr")))
		defer stderr.Close()
		command := exec.Command(l.interpreter(), "probe"+l.extension)
		command.Dir = dir
		command.Stderr = stderr
		requests := testkit.Must(command.StdinPipe())
		replies := testkit.Must(command.StdoutPipe())
		noError(t, command.Start())
		p := &probe{language: l, t: t, requests: requests, replies: bufio.NewReader(replies), stderrPath: stderr.Name()}
		defer func() {
			if err := errors.Join(requests.Close(), command.Wait()); err != nil {
				t.Errorf("at the end of its input: %v\n%s", err, p.stderr())
			}
		}()
		test(t, p)
	})
}

func (p *probe) stderr() string { return readFile(p.stderrPath) }

// A probeReply has one response and one estimate for each seed, or an error.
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
	line string // as it was received
}

var standardUniform = object{"family": "uniform", "min": 0, "max": 1}

// ask sends a request. By default the request has one seed, and asks for the re-estimates of a uniform input x.
func (p *probe) ask(overrides object) probeReply {
	p.t.Helper()
	request := object{
		"protocol": 1,
		"id":       7,
		"seeds":    []int{1},
		"estimate": []string{"x"},
		"inputs":   object{"x": standardUniform},
		"new":      object{}, // a member that the adapter does not know
	}
	maps.Copy(request, overrides)
	if err := json.NewEncoder(p.requests).Encode(request); err != nil {
		p.t.Fatalf("%v\n%s", err, p.stderr())
	}
	for {
		line, err := p.replies.ReadString('\n')
		if err != nil {
			p.t.Fatalf("%v after %q\n%s", err, line, p.stderr())
		}
		if strings.HasPrefix(line, `{"id"`) {
			reply := decodeJSON[probeReply](p.t, []byte(line))
			reply.line = line
			return reply
		}
		if stray := strings.TrimSpace(line); stray != "" {
			p.strayLines = append(p.strayLines, stray)
		}
	}
}

// simulate asks for the seeds from 1 to n, which must all succeed.
func (p *probe) simulate(n int, settings, inputs object) probeReply {
	p.t.Helper()
	seeds := make([]int, n)
	for i := range seeds {
		seeds[i] = i + 1
	}
	reply := p.ask(object{"seeds": seeds, "settings": settings, "inputs": inputs})
	if len(reply.Responses) != n || len(reply.Estimates) != n {
		p.t.Fatalf("%v gave %.200s\n%s", settings, reply.line, p.stderr())
	}
	return reply
}

// series returns the series that the seed 1 gives.
func (p *probe) series(settings, inputs object) []float64 {
	p.t.Helper()
	return p.simulate(1, settings, inputs).Responses[0].Series
}

func TestAdaptersKeepPrintingOutOfTheProtocol(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		for range 2 {
			reply := p.simulate(1, object{"do": "print"}, object{"x": standardUniform})
			if reply.Responses[0].Value != 1 {
				t.Errorf("the reply is %s", reply.line)
			}
		}
		wantLogged := []string{`"responses"`, "unfinished", "raw", "child"}
		wantStray := []string{"at import"}
		if p.isR() { // R cannot redirect its children's output, but keeps that output off the lines of replies
			wantLogged = wantLogged[:2]
			wantStray = []string{"at importchild", "child"}
		}
		for _, text := range wantLogged {
			if strings.Count(p.stderr(), text) != 2 {
				t.Errorf("standard error should have %s twice:\n%s", text, p.stderr())
			}
		}
		if !slices.Equal(p.strayLines, wantStray) {
			t.Errorf("standard output has %q beside the replies, want %q", p.strayLines, wantStray)
		}
	})
}

func TestAdaptersReportMistakesAndGoOn(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		process := object{"x": processJSON(stepRates)}
		zeroGaps := object{"x": object{"family": "constant", "value": 0}}
		normalGaps := object{"x": object{"family": "normal", "mean": 0, "sd": 1}}
		misspelled := object{"x": standardUniform, "yy": standardUniform}
		missingInput := "KeyError: 'y'"
		if p.isR() {
			missingInput = "there is no input y"
		}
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
			"never above 0":           {"settings": object{"do": "arrive", "until": 9}, "inputs": zeroGaps},
			"cannot be negative":      {"settings": object{"do": "arrive", "until": 999}, "inputs": normalGaps},
			missingInput:              {"settings": object{"do": "mingle"}, "inputs": misspelled},
		} {
			reply := p.ask(request)
			if !strings.Contains(reply.Error, want) || reply.Responses != nil {
				t.Errorf("%v gave %s, want an error with %q", request, reply.line, want)
			}
		}
		if !strings.Contains(p.stderr(), "divide()") {
			t.Errorf("standard error has no traceback:\n%s", p.stderr())
		}
	})
}

func TestAdaptersWriteEveryKindOfNumber(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		reply := p.ask(object{"settings": object{"do": "kinds"}, "estimate": nil})
		want := object{"id": 7.0, "responses": []any{object{
			"third":  1.0 / 3,
			"tiny":   1e-300,
			"whole":  3.0,
			"yes":    1.0,
			"no":     0.0,
			"none":   nil,
			`é "\`:   0.5,
			"series": []any{2.0},
		}}}
		if got := decodeJSON[object](t, []byte(reply.line)); !reflect.DeepEqual(got, want) {
			t.Errorf("the reply is %s, want %v", reply.line, want)
		}
	})
}

func TestAdaptersPassSeedsAndSettings(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		reply := p.ask(object{
			"seeds":        []int{math.MaxInt32, 5},
			"observations": 40,
			"starts":       []float64{3, 0.1},
			"settings":     object{"do": "settings", "rota": []float64{2, math.Pi}},
		})
		for i, want := range [][]float64{{math.MaxInt32, 40, 3, 2, math.Pi}, {5, 40, 0.1, 2, math.Pi}} {
			if len(reply.Responses) != 2 || !slices.Equal(reply.Responses[i].Series, want) {
				t.Fatalf("the reply is %s, want %v in it", reply.line, want)
			}
		}
	})
}

func TestAdaptersKeepStreamsApart(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		inputs := object{"x": standardUniform, "y": standardUniform}
		alone := p.series(object{"do": "draw", "n": 2}, inputs)
		reply := p.ask(object{"seeds": []int{1, 2, 1}, "settings": object{"do": "mingle"}, "inputs": inputs})
		first, second, firstAgain := reply.Responses[0], reply.Responses[1], reply.Responses[2]
		if !slices.Equal(first.Series, alone) || first.Other == alone[0] {
			t.Errorf("x gives %v alone, and %v beside y's %v and the global generator",
				alone, first.Series, first.Other)
		}
		if !reflect.DeepEqual(first, firstAgain) {
			t.Errorf("one seed gives %+v and then %+v", first, firstAgain)
		}
		sameNumPy := !p.isR() && first.NumPy == second.NumPy
		if first.Own == second.Own || sameNumPy {
			t.Errorf("two seeds give the global generators the same state: %+v and %+v", first, second)
		}
	})
}

func TestTemplatesSayWhatToInstall(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		// These arguments start each interpreter without its installed packages.
		args := []string{"-SE", "model.py"}
		want := "-m pip install simpy"
		if l.isR() {
			args = []string{"-e", `.libPaths(character(), include.site = FALSE); source("model.R")`}
			want = `install.packages("jsonlite")`
		}
		command := exec.Command(l.interpreter(), args...)
		command.Dir = dir
		output, err := command.CombinedOutput()
		if err == nil {
			t.Error("the model ran without its packages")
		}
		wantContains(t, string(output), want)
	})
}
