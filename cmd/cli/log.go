package cli

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/plumbsim/plumb/pipeline"
)

var logFormats = []string{"text", "json"}

// levelColors holds the terminal's codes for faint, yellow and red, by the level of a line.
var levelColors = map[any]string{"debug": "2", "warn": "33", "error": "31"}

var errorWord = regexp.MustCompile(`(?m)^Error:`)

func (a *app) logFlag(command *cobra.Command) {
	command.PersistentFlags().StringVar(&a.logFormat, "log-format", "text", "write logs and errors as `text` or json")
}

// findLogFormat reads that flag from a command line whose parsing may have stopped short of it.
func (a *app) findLogFormat(args []string) {
	lenient := &cobra.Command{FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}}
	a.logFlag(lenient)
	_ = lenient.ParseFlags(args) // the first mistake is about to be reported
}

func (a *app) logsJSON() bool { return a.logFormat == "json" }

// onTerminal reports whether standard error is a terminal that can do more than print lines.
func (a *app) onTerminal() bool {
	f, ok := a.stderr.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// paint colors text for standard error, where that is wanted. The old console of Windows would show the codes.
func (a *app) paint(color, text string) string {
	if color == "" || os.Getenv("NO_COLOR") != "" || !a.onTerminal() || runtime.GOOS == "windows" && os.Getenv("WT_SESSION") == "" {
		return text
	}
	return "\x1b[" + color + "m" + text + "\x1b[0m"
}

// newLogger returns a logger of JSON objects, or of plain lines such as "base: ran in 0.08 s".
func (a *app) newLogger(w io.Writer) zerolog.Logger {
	level := zerolog.InfoLevel
	if a.verbose {
		level = zerolog.DebugLevel
	}
	if a.logsJSON() {
		return zerolog.New(zerolog.SyncWriter(w)).Level(level).Hook(zerolog.HookFunc(func(event *zerolog.Event, _ zerolog.Level, _ string) {
			event.Str(zerolog.TimestampFieldName, time.Now().UTC().Format("2006-01-02T15:04:05.000Z"))
		}))
	}
	console := zerolog.ConsoleWriter{Out: w, NoColor: true, PartsOrder: []string{zerolog.MessageFieldName}}
	console.FormatPrepare = func(event map[string]any) error {
		message, _ := event[zerolog.MessageFieldName].(string)
		if stage, ok := event["stage"]; ok {
			message = fmt.Sprint(stage, ": ", message)
			delete(event, "stage")
		}
		event[zerolog.MessageFieldName] = a.paint(levelColors[event[zerolog.LevelFieldName]], message)
		return nil
	}
	return zerolog.New(zerolog.SyncWriter(console)).Level(level)
}

// complain writes an error to standard error.
func (a *app) complain(message string) {
	if a.logsJSON() {
		log := a.newLogger(a.stderr)
		log.Error().Msg(strings.TrimPrefix(strings.TrimSpace(message), "Error: "))
		return
	}
	message = errorWord.ReplaceAllLiteralString(message, a.paint(levelColors["error"], "Error:"))
	_, _ = fmt.Fprintln(a.stderr, message) // there is nowhere left to report a failure
}

// complainOf is [app.complain] for problems, which in JSON have a line each and give their place.
func (a *app) complainOf(problems pipeline.Problems) {
	if !a.logsJSON() {
		a.complain(problems.Error())
		return
	}
	log := a.newLogger(a.stderr)
	for _, p := range problems {
		event := log.Error()
		if p.File != "" {
			event.Str("file", p.File).Int("line", p.Line).Int("column", p.Column)
		}
		event.Msg(p.Summary + ": " + p.Detail)
	}
}
