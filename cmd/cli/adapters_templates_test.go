package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// runExperiment runs an experiment whose variable "command" starts a script, and decodes its outputs.
// No stage may warn.
func (l language) runExperiment(t *testing.T, script string, outputs any, args ...string) {
	t.Helper()
	command := fmt.Sprintf("command=[%q, %q]", l.interpreter(), script+l.extension)
	stdout := mustRun(t, append([]string{"run", "--json", "--var", command}, args...)...)
	report := decodeJSON[struct {
		Outputs json.RawMessage
		Stages  []struct {
			Name     string
			Warnings []string
		}
	}](t, []byte(stdout))
	noError(t, json.Unmarshal(report.Outputs, outputs))
	for _, stage := range report.Stages {
		if len(stage.Warnings) > 0 {
			t.Errorf("%s warns: %v", stage.Name, stage.Warnings)
		}
	}
}

// wantAgreement checks that two estimates agree within their standard errors, and that those are small enough
// for the check to mean something.
func wantAgreement(t *testing.T, what string, got, gotSE, want, wantSE float64) {
	t.Helper()
	se := math.Hypot(gotSE, wantSE)
	testkit.Near(t, what, got, want, testkit.Sigmas*se)
	if !(testkit.Sigmas*se < want) {
		t.Errorf("%s: a standard error of %g is too wide to tell %g from 0", what, se, want)
	}
}

func TestTemplatesAgreeWithTheQueue(t *testing.T) {
	t.Parallel()
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		// In each pair, the template's model comes first and the built-in queue second.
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
		if !l.isR() {
			args = append(args, "--var", "python="+l.interpreter())
		}
		l.runExperiment(t, "model", &got, args...)
		for _, name := range []string{"fitted", "uneven"} {
			template, queue := got.Pairs[name][0], got.Pairs[name][1]
			for _, response := range []string{"mean_wait", "share_late"} {
				a, b := template.Base.Responses[response], queue.Base.Responses[response]
				wantAgreement(t, name+" "+response, a.Mean, a.SE, b.Mean, b.SE)
			}
			a, b := template.IU, queue.IU
			wantAgreement(t, name+" input variance", a.Variance, a.VarianceSE, b.Variance, b.VarianceSE)
			if template.IU.Gradient != "regression" {
				t.Errorf("%s: the gradient came from %q", name, template.IU.Gradient)
			}
		}
		// If the draws fell out of step, the bias would be far noisier than the queue's from as many runs.
		template, queue := got.Biases[0], got.Biases[1]
		wantAgreement(t, "bias", template.Estimate, template.SE, queue.Estimate, queue.SE)
		if template.SE > 2*queue.SE {
			t.Errorf("the bias has a standard error of %g, and the queue's %g", template.SE, queue.SE)
		}
		if b := got.Budget; !(0 < b.Low && b.Low < b.Estimate && b.Estimate < b.High) {
			t.Errorf("the error budget is %+v", b)
		}
	})
}

// The page's series is an M/M/1 queue at a load of 0.5, whose mean wait is 0.5 / (1 - 0.5) service times.
func TestOwnModelPageRuns(t *testing.T) {
	t.Parallel()
	_, section, _ := strings.Cut(repoFile("docs", "own-model.md"), "### A series\n")
	seriesBlock := func(language string) string { return codeBlocks(section, language)[0] }
	source := regexp.MustCompile(`command *= .*`).ReplaceAllString(seriesBlock("hcl"), "command = var.command")
	source += `variable "command" { type = list(string) }` + "\n"
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		writeFile(t, filepath.Join(dir, "series.py"), seriesBlock("python"))
		writeFile(t, filepath.Join(dir, "series.R"), seriesBlock("r"))
		experiment := writeFile(t, filepath.Join(dir, "series.hcl"), source)
		var got struct{ Wait struct{ Mean, SE float64 } }
		l.runExperiment(t, "series", &got, experiment)
		wantAgreement(t, "the mean wait", got.Wait.Mean, got.Wait.SE, 1, 0)
	})
}

const countingExperiment = `
seed = 1
variable "command" { type = list(string) }
stage "ingest" "log" {
  path  = "synthetic-calls.csv"
  where = row.outcome == "answered"
}
stage "arrivals" "days" {
  data   = stage.log
  column = "arrived"
}
stage "replayed_days" "rate" { arrivals = stage.days }
model "external" "m" {
  command  = var.command
  inputs   = { calls = stage.rate }
  periods  = 2
  settings = { until = 2880 }
}
stage "nominal" "base" {
  model        = model.m
  replications = 10
}
stage "iu" "doubt" { nominal = stage.base }
output "mean" { value = stage.base.responses.n.mean }
output "ratio" { value = stage.doubt.sd / stage.rate.expected_count_se }
`

// A worker that counts its arrivals must give the log's own counts: 419 in 5 days.
func TestAdaptersTakeReplayedDays(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l language, dir string) {
		writeFile(t, filepath.Join(dir, "count.py"), `from plumb_adapter import serve
serve(lambda inputs, settings, seed: {"n": len(list(inputs["calls"].arrivals(settings["until"])))})`)
		writeFile(t, filepath.Join(dir, "count.R"), `source("plumb_adapter.R")
serve(function(inputs, settings, seed) list(n = nrow(inputs$calls$arrivals(settings$until))))`)
		experiment := writeFile(t, filepath.Join(dir, "count.hcl"), countingExperiment)
		var got struct{ Mean, Ratio float64 }
		l.runExperiment(t, "count", &got, experiment)
		testkit.Near(t, "arrivals in two days", got.Mean, 2*419.0/5, 1e-9)
		// The ratio is not exactly 2, because the error comes from a jackknife of logarithms.
		testkit.Relative(t, "the error of two days' arrivals over the error of one day's", got.Ratio, 2, 0.02)
	})
}
