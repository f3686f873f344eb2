package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// reportOf runs an experiment, whose checks may be false, and returns the path of its report.
func reportOf(t *testing.T, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	for _, command := range [][]string{{"run"}, {"report", "--rows"}} {
		var output strings.Builder
		a := &app{types: stages.All(), stdout: &output, stderr: &output}
		if status := a.execute(t.Context(), slices.Concat(command, []string{"--cache", filepath.Join(dir, "cache"), "--out", dir}, args)); status != exitOK && status != exitCheckFailed {
			t.Fatalf("%s %v: status %d\n%s", command, args, status, output.String())
		}
	}
	return filepath.Join(dir, "report.html")
}

func write(t *testing.T, path, content string) string {
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReportInChromium(t *testing.T) {
	b, dir, layout := newBrowser(t), t.TempDir(), string(testkit.Must(os.ReadFile("testdata/layout.js")))
	write(t, filepath.Join(dir, "marks.csv"), "<script>alert(2)</script>,who\n1.5,<script>alert(5)</script>\n2.5,"+strings.Repeat("長", 300)+"\n4,c\n7,d\n3,e\n")
	marks := write(t, filepath.Join(dir, "<img src=x>.hcl"), string(testkit.Must(os.ReadFile("testdata/marks.hcl"))))
	example := func(name string) string { return testkit.Root("experiments", "examples", name) }
	for _, args := range [][]string{
		{testkit.Root("experiments", "call-center")}, {example("staffing.hcl")}, {example("steady-state.hcl")}, {example("power.hcl"), "--var", "repeat=20"},
		{marks, "--var", "note=</pre><script>alert(1)</script>"},
	} {
		b.open(reportOf(t, args...))
		for _, view := range []struct {
			width int
			media string
		}{{360, "screen"}, {661, "screen"}, {1280, "screen"}, {658, "print"}} {
			b.call("Emulation.setEmulatedMedia", map[string]any{"media": view.media}, nil)
			b.call("Emulation.setDeviceMetricsOverride", map[string]any{"width": view.width, "height": 800, "deviceScaleFactor": 1, "mobile": false}, nil)
			for _, fault := range b.evaluate(layout) {
				t.Errorf("%s, on %s at %d pixels: %s", filepath.Base(args[0]), view.media, view.width, fault)
			}
		}
		var requests []string
		for _, m := range b.events {
			switch m.Method {
			case "Network.requestWillBeSent":
				requests = append(requests, string(m.Params))
			case "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown":
				t.Errorf("%s: %s %s", args[0], m.Method, m.Params)
			}
		}
		if len(requests) != 1 {
			t.Errorf("%s made requests other than that for itself: %s", args[0], requests)
		}
	}

	for selector, texts := range map[string][]string{
		"h1": {"<img src=x>"}, "pre": {"alert(1)"}, "th": {"<script>alert(2)</script>"}, "td": {"<script>alert(5)</script>"}, "h3": {"通話", "обслуживание"},
		"svg text": {"<script>alert(2)</script>", "</text></svg><script>alert(3)</script>", "<img src=x onerror=alert(4)>", "待ち時間", "وقت الانتظار"},
	} {
		found := b.evaluate("[...document.querySelectorAll('" + selector + "')].map(e => e.textContent)")
		for _, want := range texts {
			if !slices.ContainsFunc(found, func(s string) bool { return strings.Contains(s, want) }) {
				t.Errorf("no %s has the text %s", selector, want)
			}
		}
	}

	// The test must be able to fail.
	b.open(write(t, filepath.Join(dir, "bad.html"), `<p style="width: 2000px">wide</p><figure><svg viewBox="0 0 99 99"><text x="98" y="50">cut</text></svg></figure>`))
	if faults := strings.Join(b.evaluate(layout), "\n"); !strings.Contains(faults, "overflows: <p> wide") || !strings.Contains(faults, "clipped: <text> cut") {
		t.Errorf("a bad page gave only: %s", faults)
	}
}

func TestReportOfAMillionReplicationsIsSmall(t *testing.T) {
	page := testkit.Must(os.ReadFile(reportOf(t, write(t, filepath.Join(t.TempDir(), "million.hcl"), `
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
		}`))))
	if len(page) >= 2e6 || !strings.Contains(string(page), "the first 10 of 1,000,000 rows") || !strings.Contains(string(page), "share of 1,000,000 replications") {
		t.Errorf("the report has %d bytes, or lacks its table or its figure", len(page))
	}
}

func TestAShellReadsTheRunLineAsTyped(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		testkit.Missing(t, "sh is not installed")
	}
	vars := []string{`days=["mon", "tue"]`, `note=it's $HOME; echo *`, "a=`echo b`\\\n~", "plain=1"}
	a := &app{source: pipeline.Source{Path: "-my calls.hcl", VarFiles: []string{""}, Vars: vars}}
	want := "plumb|run|./-my calls.hcl|--var-file||--var|" + strings.Join(vars, "|--var|") + "|"
	if got := string(testkit.Must(exec.Command("sh", "-c", "printf '%s|' "+a.runCommandLine(false)).Output())); got != want {
		t.Errorf("the shell read\n%s\nwant\n%s", got, want)
	}
}
