package data

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// The pause before a retry doubles from firstPause up to longestPause.
const (
	firstPause   = 250 * time.Millisecond
	longestPause = 30 * time.Second
)

// A programFailure is an error of a program that did start, which another attempt may avoid.
type programFailure struct{ error }

// runWithRetries runs the command until an attempt succeeds or none is left, and returns the files that it wrote.
func (a *commandArgs) runWithRetries(c *pipeline.Context) (map[string]pipeline.Artifact, error) {
	plan, err := a.layOut()
	if err != nil {
		return nil, err
	}
	log := &commandLog{}
	if c.Verbose() {
		log.show = func(line string) { c.Logf("%s", line) }
	}
	pause := firstPause
	for attempt := 1; ; attempt++ {
		folder, err := a.newFolder(plan)
		if err != nil {
			return nil, err
		}
		files, err := a.runIn(c, folder, log)
		log.endLine()
		_, mayRetry := errors.AsType[programFailure](err)
		switch {
		case err == nil:
			keepLog(c, log)
			return files, folder.remove()
		case c.Err() != nil:
			return nil, errors.Join(err, folder.remove())
		case !mayRetry || attempt > a.retries:
			return nil, a.explainFailure(c, err, attempt, folder, log)
		}
		if err := folder.remove(); err != nil {
			return nil, err
		}
		notice := fmt.Sprintf("attempt %d of %d failed: %v", attempt, a.retries+1, err)
		c.Logf("%s", notice)
		log.add([]byte("plumb: " + notice + "\n"))
		select {
		case <-c.Done():
			return nil, c.Err()
		case <-time.After(pause):
		}
		pause = min(2*pause, longestPause)
	}
}

// keepLog stores the log of a command that succeeded, and shows its end unless every line has been shown.
func keepLog(c *pipeline.Context, log *commandLog) {
	if c.Repeated() {
		return
	}
	c.KeepLog(log.bytes())
	if quote := log.quote("--verbose shows all, and so does plumb.log in the results"); quote != "" && !c.Verbose() {
		c.Logf("printed:%s", quote)
	}
}

// explainFailure returns the error for a command's last attempt. It leaves the folder behind, with the log.
func (a *commandArgs) explainFailure(
	c *pipeline.Context, cause error, attempts int, folder *commandFolder, log *commandLog,
) error {
	message := text.Sentence(cause.Error())
	if attempts > 1 {
		message += fmt.Sprintf(" That was the last of %d attempts.", attempts)
	}
	whereAll := "--verbose shows all"
	if name := filepath.Join(folder.root, "plumb.log"); os.WriteFile(name, log.bytes(), 0o666) == nil {
		whereAll += ", and so does " + name
	}
	if quote := log.quote(whereAll); quote != "" {
		message += "\n\nThe end of what it printed:" + quote
	}
	words := folder.words
	if len(a.Env.Values) > 0 {
		words = slices.Concat([]string{"env"}, a.envSettings(), words)
	}
	return c.Errorf("command", "%s\n\nTo repeat the call:\n  (%s && %s)\n",
		message, child.Shell("cd", folder.dir), child.Shell(words...))
}

// envSettings returns the argument env in the form NAME=value.
func (a *commandArgs) envSettings() (settings []string) {
	for _, name := range slices.Sorted(maps.Keys(a.Env.Values)) {
		settings = append(settings, name+"="+a.Env.Values[name])
	}
	return settings
}

// runIn makes one attempt, and returns the files that it wrote.
func (a *commandArgs) runIn(
	c *pipeline.Context, folder *commandFolder, printed io.Writer,
) (map[string]pipeline.Artifact, error) {
	if err := a.runProgram(c, folder, printed); err != nil {
		return nil, err
	}
	for _, file := range a.Command.Files {
		if file.Changed() {
			return nil, fmt.Errorf("%s changed during the run; "+
				"run again, and have the command write only to its outputs", file.Name())
		}
	}
	return a.readOutputs(folder)
}

// runProgram runs the command in its folder, and waits until it ends, times out or is canceled.
func (a *commandArgs) runProgram(c *pipeline.Context, folder *commandFolder, printed io.Writer) error {
	env := slices.Concat(os.Environ(), []string{"PWD=" + folder.dir}, a.envSettings())
	process, err := child.Start(folder.words, folder.dir, env, printed, printed)
	if errors.Is(err, syscall.ETXTBSY) {
		// A process that another thread is starting holds the program open, having forked while it was copied.
		time.Sleep(firstPause)
		process, err = child.Start(folder.words, folder.dir, env, printed, printed)
	}
	if err != nil {
		return err
	}
	defer process.Kill()
	_ = process.Stdin.Close() // the program may have ended already

	program := a.Command.Words[0]
	timeout := a.Timeout.Duration()
	var deadline <-chan time.Time
	if timeout > 0 {
		deadline = time.After(timeout)
	}
	select {
	case <-c.Done():
		return c.Err()
	case <-deadline:
		return programFailure{fmt.Errorf("%s did not finish within the timeout of %v; "+
			"raise that, or look for a loop that never ends", program, timeout)}
	case <-process.Done:
	}
	if !process.State().Success() {
		return programFailure{fmt.Errorf("%s %s. It sees only the files in command, sources and tables",
			program, process.Ending())}
	}
	return nil
}
