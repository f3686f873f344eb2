package cli

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// runAndReport runs an experiment, whose checks may fail, and returns the path of its report.
func runAndReport(t *testing.T, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	folders := []string{"--cache", filepath.Join(dir, "cache"), "--out", dir}
	for _, command := range [][]string{{"run"}, {"report", "--rows"}} {
		status, stdout, stderr := runInProcess(t, slices.Concat(command, folders, args)...)
		if status != exitOK && status != exitCheckFailed {
			t.Fatalf("%s %v: status %d\n%s%s", command, args, status, stdout, stderr)
		}
	}
	return filepath.Join(dir, "report.html")
}

func TestReportInChromium(t *testing.T) {
	t.Parallel()
	b := newBrowser(t)
	example := func(name string) string { return testkit.Root("experiments", "examples", name) }
	checkReportPage(t, b, testkit.Root("experiments", "call-center"))
	checkReportPage(t, b, example("third-agent.hcl"))
	checkReportPage(t, b, example("steady-state.hcl"))
	checkReportPage(t, b, example("power.hcl"), "--var", "repeat=20")

	// Markup in a file's name, in data or in a variable is shown as text.
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "marks.csv"), "<script>alert(2)</script>,who\n"+
		"1.5,<script>alert(5)</script>\n"+
		"2.5,"+strings.Repeat("長", 300)+"\n"+
		"4,c\n7,d\n3,e\n")
	marks := writeFile(t, filepath.Join(dir, "<img src=x>.hcl"), readFile("testdata/marks.hcl"))
	checkReportPage(t, b, marks, "--var", "note=</pre><script>alert(1)</script>")
	for selector, texts := range map[string][]string{
		"h1":  {"<img src=x>"},
		"pre": {"alert(1)"},
		"th":  {"<script>alert(2)</script>"},
		"td":  {"<script>alert(5)</script>"},
		"h3":  {"通話", "обслуживание"},
		"svg text": {
			"<script>alert(2)</script>", "</text></svg><script>alert(3)</script>", "<img src=x onerror=alert(4)>",
			"待ち時間", "وقت الانتظار",
		},
	} {
		found := b.evaluate("[...document.querySelectorAll('" + selector + "')].map(e => e.textContent)")
		for _, want := range texts {
			if !slices.ContainsFunc(found, func(s string) bool { return strings.Contains(s, want) }) {
				t.Errorf("no %s has the text %s", selector, want)
			}
		}
	}

	// The check of the layout must be able to fail.
	b.open(writeFile(t, filepath.Join(dir, "bad.html"), `<p style="width: 2000px">wide</p>`+
		`<figure><svg viewBox="0 0 99 99"><text x="98" y="50">cut</text></svg></figure>`))
	wantContains(t, strings.Join(layoutFaults(b), "\n"), "overflows: <p> wide", "clipped: <text> cut")
}

func layoutFaults(b *browser) []string { return b.evaluate(readFile("testdata/layout.js")) }

// checkReportPage opens the report of an experiment. The page must be laid out well on screen and in print,
// log nothing, and request nothing but itself.
func checkReportPage(t *testing.T, b *browser, args ...string) {
	t.Helper()
	name := filepath.Base(args[0])
	b.open(runAndReport(t, args...))
	for _, viewport := range []struct {
		width int
		media string
	}{{360, "screen"}, {661, "screen"}, {1280, "screen"}, {658, "print"}} {
		metrics := object{"width": viewport.width, "height": 800, "deviceScaleFactor": 1, "mobile": false}
		b.call("Emulation.setEmulatedMedia", object{"media": viewport.media}, nil)
		b.call("Emulation.setDeviceMetricsOverride", metrics, nil)
		for _, fault := range layoutFaults(b) {
			t.Errorf("%s, on %s at %d pixels: %s", name, viewport.media, viewport.width, fault)
		}
	}
	var requests []string
	for _, event := range b.events {
		switch event.Method {
		case "Network.requestWillBeSent":
			requests = append(requests, string(event.Params))
		case "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown":
			t.Errorf("%s: %s %s", name, event.Method, event.Params)
		}
	}
	if len(requests) != 1 {
		t.Errorf("%s should request only its own page: %s", name, requests)
	}
}

func TestReportOfAMillionReplicationsIsSmall(t *testing.T) {
	t.Parallel()
	experiment := writeFile(t, filepath.Join(t.TempDir(), "million.hcl"), `
		input "job" {
			family = "exponential"
			rate   = 1
		}
		model "queue" "short" {
			arrivals = input.job
			service  = input.job
			servers  = 1
			horizon  = 3
		}
		stage "nominal" "base" {
			model        = model.short
			replications = 1000000
		}`)
	page := readFile(runAndReport(t, experiment))
	if len(page) >= 2e6 {
		t.Errorf("the report has %d bytes", len(page))
	}
	for _, want := range []string{"the first 10 of 1,000,000 rows", "share of 1,000,000 replications"} {
		if !strings.Contains(page, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
}

func TestShellReadsTheRunCommandAsTyped(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		testkit.Missing(t, "sh is not installed")
	}
	vars := []string{`days=["mon", "tue"]`, `note=it's $HOME; echo *`, "a=`echo b`\\\n~", "plain=1"}
	a := &app{source: pipeline.Source{Path: "-my calls.hcl", VarFiles: []string{""}, Vars: vars}}
	got := string(testkit.Must(exec.Command("sh", "-c", "printf '%s|' "+a.runCommandLine(false)).Output()))
	want := "plumb|run|./-my calls.hcl|--var-file||--var|" + strings.Join(vars, "|--var|") + "|"
	if got != want {
		t.Errorf("the shell read\n%s\nwant\n%s", got, want)
	}
}
