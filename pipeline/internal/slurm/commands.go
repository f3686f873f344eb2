package slurm

import (
	"bytes"
	"cmp"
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

// exportedVariable is set for Slurm's commands, so that a task can tell whether it got their environment.
const exportedVariable = "PLUMB_SLURM_EXPORTED"

// A commandError is the failure of one of Slurm's commands.
type commandError struct {
	summary string
	stderr  *child.Tail
	// cutOff says that the command did not end by itself.
	cutOff bool
}

// Error ends with a newline, so that no period is added to the quotation.
func (e *commandError) Error() string { return e.summary + "." + e.stderr.Quote("It said:") + "\n" }

// said returns Slurm's own words on one line.
func (e *commandError) said() string { return cmp.Or(strings.Join(e.stderr.Lines(), "; "), e.summary) }

// A command is one call of one of Slurm's programs.
type command struct {
	words []string
	stdin string
	// cutOffAt, if not nil, ends the command early if it has said that and still goes on.
	cutOffAt *regexp.Regexp
}

// run returns the command's output.
func (c command) run(ctx context.Context) (string, error) {
	env := append(slices.DeleteFunc(os.Environ(), misleadingVariable.MatchString), exportedVariable+"=1")
	var stdout bytes.Buffer
	failure := &commandError{stderr: &child.Tail{}}
	p, err := child.Start(c.words, "", env, &stdout, failure.stderr)
	if err != nil {
		return "", err
	}
	defer p.Kill()
	_, _ = p.Stdin.Write([]byte(c.stdin)) // the exit status says whether that mattered
	_ = p.Stdin.Close()
	const step = 5 * time.Second
	for waited := step; ; waited += step {
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-p.Done:
			if p.State().Success() {
				return stdout.String(), nil
			}
			failure.summary = c.words[0] + " " + p.Ending()
			return "", failure
		case <-time.After(step):
		}
		if waited >= answerTime || c.cutOffAt != nil && c.cutOffAt.MatchString(failure.said()) {
			failure.summary = fmt.Sprintf("%s had not finished after %v", c.words[0], waited)
			failure.cutOff = true
			return "", failure
		}
	}
}

// query runs a command that changes nothing. It tries again if a busy controller fails to answer.
func query(ctx context.Context, words ...string) (string, error) {
	const longestPause = 8 * time.Second
	for pause := time.Second; ; pause *= 2 {
		out, err := command{words: words}.run(ctx)
		if err == nil || ctx.Err() != nil {
			return out, err
		}
		if pause > longestPause {
			return "", withRemedy(err, noAnswerRemedy)
		}
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-time.After(pause):
		}
	}
}

const noAnswerRemedy = `See whether Slurm is up, as with "scontrol ping", and run again. Finished work is kept.`

// withRemedy puts a paragraph after the error of a command.
func withRemedy(err error, remedy string) error { return fmt.Errorf("%w\n%s", err, remedy) }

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

// exportOption has tasks inherit the environment in which the model was first run, though a site may have made
// NONE the default. Variables that SBATCH_EXPORT sets are kept.
func exportOption() string {
	option := "--export=ALL"
	if list := os.Getenv("SBATCH_EXPORT"); strings.Contains(list, "=") {
		option += "," + strings.TrimPrefix(list, "ALL,")
	}
	return option
}

// submit starts an array, and returns its number.
func (name jobName) submit(ctx context.Context, s submission) (string, error) {
	indexes := fmt.Sprintf("--array=0-%d", s.tasks-1)
	if s.atOnce > 0 {
		indexes += fmt.Sprintf("%%%d", s.atOnce)
	}
	// Slurm writes to the log why it ended a task. But it would take a percent sign or a backslash in a folder's
	// name for a pattern, so the script opens the log too.
	log := "%a.log"
	if strings.ContainsAny(s.dir, `%\`) {
		log = "/dev/null"
	}
	sbatch := command{
		words: slices.Concat([]string{"sbatch", exportOption()}, s.options, []string{
			"--parsable", "--job-name=" + string(name), indexes,
			"--chdir=" + s.dir, "--output=" + log, "--error=" + log, "--open-mode=append",
		}),
		stdin: fmt.Sprintf("#!/bin/sh\nexec %s %[3]s >>%[2]s/%[3]s.log 2>&1\n",
			child.Shell(s.command...), child.Shell(s.dir), `"$SLURM_ARRAY_TASK_ID"`),
	}
	if s.tasks > 1 { // sbatch would retry for two minutes, though a smaller array might fit at once
		sbatch.cutOffAt = queueIsFull
	}

	// An sbatch that was cut off might yet make a job, after the job had been canceled. So it gets time to finish.
	delayed, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(5*time.Second, stop) })()
	out, err := sbatch.run(delayed)
	return name.numberIn(out), err
}

// jobNumber matches a line with a job's number, which the name of a cluster may follow.
var jobNumber = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

// numberIn returns the array's number in a command's output. Only messages use it, so the name can stand in.
func (name jobName) numberIn(output string) string {
	if match := jobNumber.FindStringSubmatch(output); match != nil {
		return match[1]
	}
	return string(name)
}

// number asks for the number of an array that exists.
func (name jobName) number(ctx context.Context) string {
	words := append([]string{"squeue", "--noheader", "--all", "--states=all", "--format=%F"}, name.selection()...)
	out, _ := command{words: words}.run(ctx) // after an error the name stands in
	return name.numberIn(out)
}

// A taskStatus is what the controller knows of one task. It forgets tasks that ended some minutes ago.
type taskStatus struct {
	index         int
	state, reason string
}

const outOfMemory = "OUT_OF_MEMORY"

//nolint:misspell // Slurm's own words
var finalStates = []string{
	"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", outOfMemory, "PREEMPTED", "TIMEOUT",
}

// ended reports whether the task will not run again.
func (t taskStatus) ended() bool { return slices.Contains(finalStates, t.state) }

func (t taskStatus) completed() bool { return t.state == "COMPLETED" }

// heldBack reports whether the task waits for anything except its turn.
func (t taskStatus) heldBack() bool {
	usualReasons := []string{"None", "Priority", "Resources", "JobArrayTaskLimit"}
	isPaused := t.state == "SUSPENDED" || t.state == "STOPPED"
	hasOddReason := t.state == "PENDING" && !slices.Contains(usualReasons, t.reason)
	return isPaused || hasOddReason || slices.Contains(heldStates, t.state)
}

var (
	heldStates = []string{"REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT"}
	// parkedReason matches such reasons as "launch failed requeued held".
	parkedReason = regexp.MustCompile(`(?i)requeued.*held|JobHoldMaxRequeue`)
	// impossibleReason matches the reasons that no amount of waiting removes.
	impossibleReason = regexp.MustCompile(`^(PartitionTimeLimit|DependencyNeverSatisfied|\w*Max\w+PerJob\w*)$`)
)

// heldOnPurpose reports whether a person holds the task, so that its work must not go out another way.
func (t taskStatus) heldOnPurpose() bool {
	byUser := t.reason == "JobHeldUser" && t.state == "PENDING"
	return byUser || t.reason == "JobHeldAdmin" && !t.ended()
}

// parked reports whether Slurm has put the task back in the queue after a failure, and holds it there.
func (t taskStatus) parked() bool {
	held := slices.Contains(heldStates, t.state) || t.state == "PENDING" && parkedReason.MatchString(t.reason)
	return held && !t.heldOnPurpose()
}

// impossible reports whether the task asks for what the cluster will never give it.
func (t taskStatus) impossible() bool {
	return t.state == "PENDING" && impossibleReason.MatchString(t.reason)
}

// selection returns the options that pick out the array.
func (name jobName) selection() []string { return []string{"--name=" + string(name), ownJobs()} }

func ownJobs() string { return "--user=" + strconv.Itoa(os.Getuid()) }

// status asks for the array's tasks. Without an error, the result is not nil.
func (name jobName) status(ctx context.Context) ([]taskStatus, error) {
	return listTasks(ctx, name.selection()...)
}

func listTasks(ctx context.Context, selection ...string) ([]taskStatus, error) {
	words := []string{"squeue", "--noheader", "--all", "--array", "--states=all", "--format=%K %T %r"}
	out, err := query(ctx, append(words, selection...)...)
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

// cancel ends the array, also after ctx has ended. It tries twice.
func (name jobName) cancel(ctx context.Context) (err error) {
	scancel := command{words: append([]string{"scancel"}, name.selection()...)}
	for range 2 {
		ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
		_, err = scancel.run(ctx)
		stop()
		if err == nil {
			return nil
		}
	}
	return fmt.Errorf(`the job may still be queued, and "scancel --name=%s" ends it: %w`, name, err)
}
