// Package console writes logs, errors and progress to standard error, as text for people or as lines of JSON.
package console

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"github.com/plumbsim/plumb/pipeline"
)

// A Console is standard error, with the settings for writing to it.
type Console struct {
	Out     io.Writer
	JSON    bool // write one JSON object on each line
	Verbose bool // include debug messages
}

// ANSI color codes.
const (
	faint  = "2"
	red    = "31"
	yellow = "33"
)

var levelColors = map[any]string{"debug": faint, "warn": yellow, "error": red}

// errorLabel matches the label that opens each error, to color it.
var errorLabel = regexp.MustCompile(`(?m)^Error:`)

// Logger returns a logger of JSON objects, or of plain lines such as "base: ran in 0.08 s".
func (c Console) Logger() zerolog.Logger { return c.loggerTo(c.Out) }

func (c Console) loggerTo(w io.Writer) zerolog.Logger {
	level := zerolog.InfoLevel
	if c.Verbose {
		level = zerolog.DebugLevel
	}
	if c.JSON {
		return zerolog.New(zerolog.SyncWriter(w)).Level(level).Hook(zerolog.HookFunc(addTimestamp))
	}
	plain := zerolog.ConsoleWriter{
		Out:           w,
		NoColor:       true,
		PartsOrder:    []string{zerolog.MessageFieldName},
		FormatPrepare: c.formatMessage,
	}
	return zerolog.New(zerolog.SyncWriter(plain)).Level(level)
}

func addTimestamp(event *zerolog.Event, _ zerolog.Level, _ string) {
	event.Str(zerolog.TimestampFieldName, time.Now().UTC().Format("2006-01-02T15:04:05.000Z"))
}

// formatMessage puts an event's stage before its message, and colors both by the event's level.
func (c Console) formatMessage(event map[string]any) error {
	message, _ := event[zerolog.MessageFieldName].(string)
	if stage, ok := event["stage"]; ok {
		message = fmt.Sprint(stage, ": ", message)
		delete(event, "stage")
	}
	event[zerolog.MessageFieldName] = c.colored(levelColors[event[zerolog.LevelFieldName]], message)
	return nil
}

// PrintError writes an error message. As text, it follows the label "Error:".
func (c Console) PrintError(message string) {
	if !c.JSON {
		message = "Error: " + message
	}
	c.Print(message)
}

// Print writes a message with no label. As JSON, its level is "error".
func (c Console) Print(message string) {
	if c.JSON {
		log := c.Logger()
		log.Error().Msg(strings.TrimSpace(message))
		return
	}
	message = errorLabel.ReplaceAllLiteralString(message, c.colored(red, "Error:"))
	_, _ = fmt.Fprintln(c.Out, message) // there is nowhere left to report a failure
}

// PrintProblems writes the problems of an experiment. As JSON, each has its own line and gives its position.
func (c Console) PrintProblems(problems pipeline.Problems) {
	if !c.JSON {
		c.Print(problems.Error())
		return
	}
	log := c.Logger()
	for _, p := range problems {
		event := log.Error()
		if p.File != "" {
			event.Str("file", p.File).Int("line", p.Line).Int("column", p.Column)
		}
		event.Msg(p.Summary + ": " + p.Detail)
	}
}

// isTerminal reports whether the console is a terminal that can do more than print lines.
func (c Console) isTerminal() bool {
	f, ok := c.Out.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// colored returns text in a color, if the console shows colors and the user has not turned them off.
func (c Console) colored(color, text string) string {
	oldWindowsConsole := runtime.GOOS == "windows" && os.Getenv("WT_SESSION") == "" // it would print the codes
	if color == "" || os.Getenv("NO_COLOR") != "" || !c.isTerminal() || oldWindowsConsole {
		return text
	}
	return "\x1b[" + color + "m" + text + "\x1b[0m"
}
