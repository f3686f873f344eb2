package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/child"
)

// FindCommands reports if one of Slurm's commands is not installed.
func FindCommands() error {
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("there is no Slurm here: %s is not on the PATH. "+
				"Run on a cluster's login node, or leave out --executor slurm", name)
		}
	}
	return nil
}

// answerTime is how long one of Slurm's commands may take. They retry by themselves while the controller is down.
const answerTime = 2 * time.Minute

// misleadingVariable matches what is kept from the commands' environment. Variables such as SQUEUE_STATES
// would hide jobs, and SBATCH_CLUSTERS would send them where squeue does not look.
var misleadingVariable = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_(CLUSTERS|WAIT)=)`)

// call runs a command and returns its output.
func call(ctx context.Context, stdin string, words ...string) (string, error) {
	env := slices.DeleteFunc(os.Environ(), misleadingVariable.MatchString)
	var stdout bytes.Buffer
	var stderr child.Tail
	p, err := child.Start(words, "", env, &stdout, &stderr)
	if err != nil {
		return "", err
	}
	defer p.Kill()
	_, _ = p.Stdin.Write([]byte(stdin)) // the exit status says whether that mattered
	_ = p.Stdin.Close()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case <-time.After(answerTime):
		return "", fmt.Errorf("%s gave no answer in %v; see whether Slurm is up", words[0], answerTime)
	case <-p.Done:
	}
	if !p.State().Success() {
		//nolint:revive,staticcheck // the quotation must end the message
		return "", fmt.Errorf("%s %s.%s\n", words[0], p.Ending(), stderr.Quote("It said:"))
	}
	return stdout.String(), nil
}

// query is [call] for a command that changes nothing. It tries again if a busy controller fails to answer.
func query(ctx context.Context, words ...string) (string, error) {
	const longestPause = 8 * time.Second
	for pause := time.Second; ; pause *= 2 {
		out, err := call(ctx, "", words...)
		if err == nil || pause > longestPause {
			return out, err
		}
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-time.After(pause):
		}
	}
}

var arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// maxArraySize returns the most tasks that one array may have.
func maxArraySize(ctx context.Context) (int, error) {
	config, err := query(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	size := 1001 // Slurm's default
	for i, match := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if limit, _ := strconv.Atoi(match[1]); i == 0 || limit < size {
			size = limit
		}
	}
	if size == 0 {
		return 0, errors.New("this cluster has turned off job arrays, by MaxArraySize = 0; " +
			"run plumb inside one large job instead, without --executor slurm")
	}
	return size, nil
}

// A jobName is the name of a job array, which no other job has. Unlike the
// array's number, the name can be written down before the array exists.
type jobName string

// A submission says what the tasks of an array run.
type submission struct {
	// Each task runs command in dir, with its index from 0 as one more word, and writes to INDEX.log there.
	dir     string
	command []string
	// options go to sbatch.
	options []string
	// atOnce, if not 0, is the most of the tasks that run at once.
	tasks, atOnce int
}

// submit starts an array, and returns its number.
func (name jobName) submit(ctx context.Context, s submission) (string, error) {
	indexes := fmt.Sprintf("--array=0-%d", s.tasks-1)
	if s.atOnce > 0 {
		indexes += fmt.Sprintf("%%%d", s.atOnce)
	}
	words := slices.Concat([]string{"sbatch"}, s.options, []string{
		"--parsable", "--job-name=" + string(name), indexes,
		"--chdir=" + s.dir, "--output=/dev/null", "--error=/dev/null",
	})
	// The script opens the log, since Slurm would take a percent sign or a backslash in a folder's name for a pattern.
	script := fmt.Sprintf("#!/bin/sh\nexec %s %[3]s >>%[2]s/%[3]s.log 2>&1\n",
		child.Shell(s.command...), child.Shell(s.dir), `"$SLURM_ARRAY_TASK_ID"`)

	// An sbatch that was cut off might yet make a job, after the job had been canceled. So it gets time to finish.
	delayed, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(5*time.Second, stop) })()
	out, err := call(delayed, script, words...)
	return strings.TrimSpace(out), err
}

// A taskStatus is what the controller knows of one task. It forgets tasks that ended some minutes ago.
type taskStatus struct {
	index         int
	state, reason string
}

//nolint:misspell // Slurm's own words
var finalStates = []string{
	"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT",
}

// ended reports whether the task will not run again.
func (t taskStatus) ended() bool { return slices.Contains(finalStates, t.state) }

func (t taskStatus) completed() bool { return t.state == "COMPLETED" }

// heldBack reports whether the task waits for anything except its turn.
func (t taskStatus) heldBack() bool {
	usualReasons := []string{"None", "Priority", "Resources", "JobArrayTaskLimit"}
	return t.state == "PENDING" && !slices.Contains(usualReasons, t.reason)
}

// selection returns the options that pick out the array.
func (name jobName) selection() []string {
	return []string{"--name=" + string(name), "--user=" + strconv.Itoa(os.Getuid())}
}

// status asks for the array's tasks. Without an error, the result is not nil.
func (name jobName) status(ctx context.Context) ([]taskStatus, error) {
	words := []string{"squeue", "--noheader", "--all", "--array", "--states=all", "--format=%K %T %r"}
	out, err := query(ctx, append(words, name.selection()...)...)
	if err != nil {
		return nil, err
	}
	tasks := []taskStatus{}
	for line := range strings.Lines(out) {
		if fields := strings.SplitN(strings.TrimSpace(line), " ", 3); len(fields) == 3 {
			index, _ := strconv.Atoi(fields[0]) // only the state matters of a task that has none
			tasks = append(tasks, taskStatus{index: index, state: fields[1], reason: fields[2]})
		}
	}
	return tasks, nil
}

// cancel ends the array, also after ctx has ended.
func (name jobName) cancel(ctx context.Context) error {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer stop()
	if _, err := call(ctx, "", append([]string{"scancel"}, name.selection()...)...); err != nil {
		return fmt.Errorf(`the job may still be queued, and "scancel --name=%s" ends it: %w`, name, err)
	}
	return nil
}
