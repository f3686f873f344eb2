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
	t        *testing.T
	requests *os.File
	replies  *bufio.Reader
	lastID   int
	session  string
	events   []browserMessage // received since the page was opened
}

type browserMessage struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func newBrowser(t *testing.T) *browser {
	requests, replies := startChromium(t)
	b := &browser{t: t, requests: requests, replies: bufio.NewReader(replies)}
	var page struct{ TargetID, SessionID string }
	b.call("Target.createTarget", object{"url": "about:blank"}, &page)
	b.call("Target.attachToTarget", object{"targetId": page.TargetID, "flatten": true}, &page)
	b.session = page.SessionID
	for _, domain := range []string{"Page", "Network", "Log", "Runtime"} {
		b.call(domain+".enable", nil, nil)
	}
	return b
}

// startChromium starts Chromium for the length of the test, and returns the pipes to and from it.
func startChromium(t *testing.T) (requests, replies *os.File) {
	path, err := exec.LookPath("chromium")
	if err != nil || runtime.GOOS == "windows" {
		testkit.Missing(t, "chromium is not installed, or cannot be given pipes")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute) // so that a hang ends the test
	t.Cleanup(cancel)
	//nolint:usetesting // Chromium's child processes may still write there after it ends
	profile := testkit.Must(os.MkdirTemp("", "plumb-chromium"))
	command := exec.CommandContext(ctx, path,
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--hide-scrollbars", "--remote-debugging-pipe",
		"--user-data-dir="+profile)
	if os.Geteuid() == 0 {
		command.Args = append(command.Args, "--no-sandbox")
	}
	chromiumIn, requests, err := os.Pipe()
	noError(t, err)
	replies, chromiumOut, err := os.Pipe()
	noError(t, err)
	command.ExtraFiles = []*os.File{chromiumIn, chromiumOut}
	noError(t, command.Start())
	chromiumIn.Close()
	chromiumOut.Close()
	t.Cleanup(func() {
		requests.Close() // which makes Chromium quit
		_ = command.Wait()
		replies.Close()
		_ = os.RemoveAll(profile)
	})
	return requests, replies
}

// await reads messages into b.events until one is wanted, and returns that message.
func (b *browser) await(wanted func(browserMessage) bool) browserMessage {
	for {
		data, err := b.replies.ReadBytes(0)
		if err != nil {
			b.t.Fatalf("Chromium stopped answering: %v", err)
		}
		m := decodeJSON[browserMessage](b.t, data[:len(data)-1])
		if m.Method == "Page.javascriptDialogOpening" {
			b.t.Fatalf("a script ran: %s", m.Params)
		}
		b.events = append(b.events, m)
		if wanted(m) {
			return m
		}
	}
}

func (b *browser) send(method string, params object) {
	b.lastID++
	request := object{"id": b.lastID, "method": method, "params": params}
	if b.session != "" {
		request["sessionId"] = b.session
	}
	data := testkit.Must(json.Marshal(request))
	testkit.Must(b.requests.Write(append(data, 0)))
}

// call sends a request and waits for its reply, which it decodes into result unless that is nil.
func (b *browser) call(method string, params object, result any) {
	b.send(method, params)
	reply := b.await(func(m browserMessage) bool { return m.ID == b.lastID })
	if reply.Error != nil {
		b.t.Fatalf("%s: %s", method, reply.Error)
	}
	if result != nil {
		noError(b.t, json.Unmarshal(reply.Result, result))
	}
}

// open loads a file, and forgets the earlier events.
func (b *browser) open(path string) {
	b.events = nil
	b.send("Page.navigate", object{"url": "file://" + path})
	b.await(func(m browserMessage) bool { return m.Method == "Page.loadEventFired" })
}

// evaluate returns the strings that a script gives.
func (b *browser) evaluate(script string) []string {
	var reply struct {
		Result           struct{ Value []string }
		ExceptionDetails json.RawMessage
	}
	b.call("Runtime.evaluate", object{"expression": script, "returnByValue": true}, &reply)
	if reply.ExceptionDetails != nil {
		b.t.Fatalf("the script failed: %s", reply.ExceptionDetails)
	}
	return reply.Result.Value
}
