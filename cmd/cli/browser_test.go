package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

// A browser is a page in headless Chromium, driven through the DevTools protocol on a pair of pipes.
type browser struct {
	t       *testing.T
	to      *os.File
	from    *bufio.Reader
	id      int
	session string
	events  []message
}

type message struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func newBrowser(t *testing.T) *browser {
	path, err := exec.LookPath("chromium")
	if err != nil || runtime.GOOS == "windows" {
		testkit.Missing(t, "chromium is not installed, or cannot be given pipes")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute) // so that a hang ends the test
	t.Cleanup(cancel)
	profile := testkit.Must(os.MkdirTemp("", "plumb-chromium")) //nolint:usetesting // its helpers may still write there after it ends
	command := exec.CommandContext(ctx, path, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--hide-scrollbars", "--remote-debugging-pipe", "--user-data-dir="+profile)
	if os.Geteuid() == 0 {
		command.Args = append(command.Args, "--no-sandbox")
	}
	pipe := func() (r, w *os.File) {
		if r, w, err = os.Pipe(); err != nil {
			t.Fatal(err)
		}
		return r, w
	}
	commands, to := pipe()
	from, replies := pipe()
	command.ExtraFiles = []*os.File{commands, replies}
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	commands.Close()
	replies.Close()
	t.Cleanup(func() {
		to.Close() // which makes it quit
		_ = command.Wait()
		from.Close()
		_ = os.RemoveAll(profile)
	})

	b := &browser{t: t, to: to, from: bufio.NewReader(from)}
	var page struct{ TargetID, SessionID string }
	b.call("Target.createTarget", map[string]any{"url": "about:blank"}, &page)
	b.call("Target.attachToTarget", map[string]any{"targetId": page.TargetID, "flatten": true}, &page)
	b.session = page.SessionID
	for _, domain := range []string{"Page", "Network", "Log", "Runtime"} {
		b.call(domain+".enable", nil, nil)
	}
	return b
}

// await keeps the events that come before the message which is wanted.
func (b *browser) await(wanted func(message) bool) message {
	for {
		var m message
		if data, err := b.from.ReadBytes(0); err != nil || json.Unmarshal(data[:len(data)-1], &m) != nil {
			b.t.Fatalf("Chromium stopped answering: %v", err)
		}
		if m.Method == "Page.javascriptDialogOpening" {
			b.t.Fatalf("a script ran: %s", m.Params)
		}
		b.events = append(b.events, m)
		if wanted(m) {
			return m
		}
	}
}

func (b *browser) send(method string, params map[string]any) {
	b.id++
	request := map[string]any{"id": b.id, "method": method, "params": params}
	if b.session != "" {
		request["sessionId"] = b.session
	}
	testkit.Must(b.to.Write(append(testkit.Must(json.Marshal(request)), 0)))
}

func (b *browser) call(method string, params map[string]any, result any) {
	b.send(method, params)
	if m := b.await(func(m message) bool { return m.ID == b.id }); m.Error != nil || result != nil && json.Unmarshal(m.Result, result) != nil {
		b.t.Fatalf("%s: %s%s", method, m.Error, m.Result)
	}
}

// open loads a file, and forgets the events before that.
func (b *browser) open(path string) {
	b.events = nil
	b.send("Page.navigate", map[string]any{"url": "file://" + path})
	b.await(func(m message) bool { return m.Method == "Page.loadEventFired" })
}

// evaluate returns the strings that a script gives.
func (b *browser) evaluate(script string) []string {
	var reply struct {
		Result           struct{ Value []string }
		ExceptionDetails json.RawMessage
	}
	b.call("Runtime.evaluate", map[string]any{"expression": script, "returnByValue": true}, &reply)
	if reply.ExceptionDetails != nil {
		b.t.Fatalf("the script failed: %s", reply.ExceptionDetails)
	}
	return reply.Result.Value
}
