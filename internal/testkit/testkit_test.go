package testkit

import (
	"os"
	"path/filepath"
	"testing"
)

// An outcomeRecorder notes that a test would have been skipped or failed, and lets it go on.
type outcomeRecorder struct {
	testing.TB
	outcome string
}

func (r *outcomeRecorder) Skip(...any)           { r.end("skipped") }
func (r *outcomeRecorder) Fatalf(string, ...any) { r.end("failed") }

func (r *outcomeRecorder) end(outcome string) {
	if r.outcome == "" {
		r.outcome = outcome
	}
}

func TestBankLogFailsOnlyWhereTheLogIsExpected(t *testing.T) {
	withLog := t.TempDir()
	if err := os.WriteFile(filepath.Join(withLog, "anonymous_bank_1999_02.txt"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for dir, want := range map[string]string{"": "skipped", t.TempDir(): "failed", withLog: ""} {
		t.Setenv("PLUMB_REAL_DATA", dir)
		recorder := &outcomeRecorder{TB: t}
		BankLog(recorder)
		if recorder.outcome != want {
			t.Errorf("with PLUMB_REAL_DATA=%q the outcome is %q, want %q", dir, recorder.outcome, want)
		}
	}
}
