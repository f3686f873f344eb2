package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// runWith runs an experiment whose variable "command" starts a script, and decodes its outputs.
func (l language) runWith(t *testing.T, script string, outputs any, args ...string) {
	t.Helper()
	report := struct {
		Outputs any
		Stages  []struct {
			Name     string
			Warnings []any
		}
	}{Outputs: outputs}
	args = append(args, "--json", "--var", fmt.Sprintf("command=[%q, %q]", l.interpreter(), script+l.extension))
	if err := json.Unmarshal([]byte(execute(t, append([]string{"run"}, args...)...)), &report); err != nil {
		t.Fatal(err)
	}
	for _, stage := range report.Stages {
		if len(stage.Warnings) > 0 {
			t.Errorf("%s warns: %v", stage.Name, stage.Warnings)
		}
	}
}

func agree(t *testing.T, what string, got, gotSE, want, wantSE float64) {
	t.Helper()
	se := math.Hypot(gotSE, wantSE)
	testkit.Near(t, what, got, want, testkit.Sigmas*se)
	if !(testkit.Sigmas*se < want) {
		t.Errorf("%s: a standard error of %g is too wide to tell %g from 0", what, se, want)
	}
}

func TestTemplatesAgreeWithTheQueue(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		var got struct {
			Pairs map[string][2]struct {
				Base struct {
					Responses map[string]struct{ Mean, SE float64 }
				}
				IU struct {
					Gradient   string
					Variance   float64
					VarianceSE float64 `json:"variance_se"`
				}
			}
			Biases [2]struct{ Estimate, SE float64 }
			Budget struct{ Low, Estimate, High float64 }
		}
		args := []string{dir}
		if l.template == "simpy" {
			args = append(args, "--var", "python="+l.interpreter())
		}
		l.runWith(t, "model", &got, args...)
		for _, name := range []string{"fitted", "uneven"} {
			ours, queue := got.Pairs[name][0], got.Pairs[name][1]
			for _, response := range []string{"mean_wait", "share_late"} {
				a, b := ours.Base.Responses[response], queue.Base.Responses[response]
				agree(t, name+" "+response, a.Mean, a.SE, b.Mean, b.SE)
			}
			agree(t, name+" input variance", ours.IU.Variance, ours.IU.VarianceSE, queue.IU.Variance, queue.IU.VarianceSE)
			if ours.IU.Gradient != "regression" {
				t.Errorf("%s: the gradient came from %q", name, ours.IU.Gradient)
			}
		}
		// Draws that fell out of step would make the bias far noisier than the queue's, from as many runs.
		ours, queue := got.Biases[0], got.Biases[1]
		agree(t, "bias", ours.Estimate, ours.SE, queue.Estimate, queue.SE)
		if ours.SE > 2*queue.SE {
			t.Errorf("the bias has a standard error of %g, and the queue's %g", ours.SE, queue.SE)
		}
		if b := got.Budget; !(0 < b.Low && b.Low < b.Estimate && b.Estimate < b.High) {
			t.Errorf("the error budget is %+v", b)
		}
	})
}

// The page's series is an M/M/1 queue at a load of 0.5, whose mean wait is 0.5 / (1 - 0.5) services.
func TestAdaptersPageRuns(t *testing.T) {
	block := func(language string) []byte {
		all := regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page("docs", "adapters.md"), -1)
		return []byte(all[len(all)-1][1])
	}
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		experiment := regexp.MustCompile(`command *= .*`).ReplaceAll(block("hcl"), []byte("command = var.command"))
		for name, content := range map[string][]byte{
			"series.py": block("python"), "series.R": block("r"),
			"series.hcl": append(experiment, "variable \"command\" { type = list(string) }\n"...),
		} {
			if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		var got struct{ Wait struct{ Mean, SE float64 } }
		l.runWith(t, "series", &got, filepath.Join(dir, "series.hcl"))
		agree(t, "the mean wait", got.Wait.Mean, got.Wait.SE, 1, 0)
	})
}

// A worker that counts its arrivals must give the log's own counts: 419 in 5 days.
func TestAdaptersTakeReplayedDays(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		write(t, filepath.Join(dir, "count.py"), `from plumb_adapter import serve
serve(lambda inputs, settings, seed: {"n": len(list(inputs["calls"].arrivals(settings["until"])))})`)
		write(t, filepath.Join(dir, "count.R"), `source("plumb_adapter.R")
serve(function(inputs, settings, seed) list(n = nrow(inputs$calls$arrivals(settings$until))))`)
		experiment := write(t, filepath.Join(dir, "count.hcl"), strings.ReplaceAll(`seed = 1
variable "command" { type = list(string) }
stage "ingest" "log" {; path = "synthetic-calls.csv"; where = row.outcome == "answered";}
stage "arrivals" "days" {; data = stage.log; column = "arrived";}
stage "replayed_days" "rate" { arrivals = stage.days }
model "external" "m" {; command = var.command; inputs = { calls = stage.rate }; periods = 2; settings = { until = 2880 };}
stage "nominal" "base" {; model = model.m; replications = 10;}
stage "iu" "doubt" { nominal = stage.base }
output "mean" { value = stage.base.responses.n.mean }
output "ratio" { value = stage.doubt.sd / stage.rate.expected_count_se }`, ";", "\n"))
		var got struct{ Mean, Ratio float64 }
		l.runWith(t, "count", &got, experiment)
		testkit.Near(t, "arrivals in two days", got.Mean, 2*419.0/5, 1e-9)
		testkit.Relative(t, "their error, over that of one day's", got.Ratio, 2, 0.02) // as a jackknife of logarithms gives it
	})
}
