// Package slurm submits job arrays and watches them, through sbatch, squeue,
// scancel and scontrol. It needs no accounting database.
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

// Find reports if one of Slurm's commands is not installed.
func Find() error {
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("there is no Slurm here: %s is not on the PATH. Run on a cluster's login node, or leave out --executor slurm", name)
		}
	}
	return nil
}

// answerTime is how long one of those may take. They retry by themselves while the controller is down.
const answerTime = 2 * time.Minute

var misleading = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_(CLUSTERS|WAIT)=)`)

// call runs a command and returns its output.
func call(ctx context.Context, stdin string, words ...string) (string, error) {
	// Variables such as SQUEUE_STATES would hide jobs, and SBATCH_CLUSTERS send them where squeue does not look.
	env := slices.DeleteFunc(os.Environ(), misleading.MatchString)
	var stdout bytes.Buffer
	var stderr child.Tail
	p, err := child.Start(words, "", env, &stdout, &stderr)
	if err != nil {
		return "", err
	}
	defer p.Kill()
	_, _ = p.Stdin.Write([]byte(stdin)) // its status says whether that mattered
	_ = p.Stdin.Close()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case <-time.After(answerTime):
		return "", fmt.Errorf("%s gave no answer in %v; see whether Slurm is up", words[0], answerTime)
	case <-p.Done:
	}
	if !p.State().Success() {
		return "", fmt.Errorf("%s %s.%s\n", words[0], p.Ending(), stderr.Quote("It said:")) //nolint:revive,staticcheck // the quotation must end the message
	}
	return stdout.String(), nil
}

// ask is call for a question, which is put again if a busy controller fails to answer.
func ask(ctx context.Context, words ...string) (out string, err error) {
	for pause := time.Second; ; pause *= 2 {
		out, err = call(ctx, "", words...)
		if err == nil || pause > 8*time.Second {
			return out, err
		}
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-time.After(pause):
		}
	}
}

var limits = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

// MostTasks returns the most that one array may have.
func MostTasks(ctx context.Context) (int, error) {
	config, err := ask(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	most := 1001 // Slurm's default
	for i, match := range limits.FindAllStringSubmatch(config, -1) {
		if n, _ := strconv.Atoi(match[1]); i == 0 || n < most {
			most = n
		}
	}
	if most == 0 {
		return 0, errors.New("this cluster has turned off job arrays, by MaxArraySize = 0; run plumb inside one large job instead, without --executor slurm")
	}
	return most, nil
}

// An Array is a job array, known by a name that no other job has. Unlike its
// number, the name can be written down before the array exists.
type Array string

// Submit starts so many tasks, at most so many at once if that is not 0. Each runs the command in
// dir, with its index from 0 as one more word, and writes to INDEX.log there.
func (a Array) Submit(ctx context.Context, dir string, command, options []string, tasks, atOnce int) (id string, err error) {
	indexes := fmt.Sprintf("--array=0-%d", tasks-1)
	if atOnce > 0 {
		indexes += fmt.Sprintf("%%%d", atOnce)
	}
	// The script opens the log, since Slurm would take a percent sign or a backslash in its folder's name for a pattern.
	script := fmt.Sprintf("#!/bin/sh\nexec %s %[3]s >>%[2]s/%[3]s.log 2>&1\n", child.Shell(command...), child.Shell(dir), `"$SLURM_ARRAY_TASK_ID"`)
	// An sbatch that was cut off might yet make a job, after it had been canceled.
	patient, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(5*time.Second, stop) })()
	out, err := call(patient, script, slices.Concat([]string{"sbatch"}, options,
		[]string{"--parsable", "--job-name=" + string(a), indexes, "--chdir=" + dir, "--output=/dev/null", "--error=/dev/null"})...)
	return strings.TrimSpace(out), err
}

// A Task is one of an array's, as the controller remembers it. It forgets those that ended some minutes ago.
type Task struct {
	Index         int
	State, Reason string
}

// Ended reports whether the task will not run again.
func (t Task) Ended() bool {
	return slices.Contains([]string{"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}, t.State) //nolint:misspell // Slurm's word
}

func (a Array) filter() []string {
	return []string{"--name=" + string(a), "--user=" + strconv.Itoa(os.Getuid())}
}

// Tasks asks for the array's tasks.
func (a Array) Tasks(ctx context.Context) (tasks []Task, err error) {
	out, err := ask(ctx, append([]string{"squeue", "--noheader", "--all", "--array", "--states=all", "--format=%K %T %r"}, a.filter()...)...)
	for line := range strings.Lines(out) {
		if fields := strings.SplitN(strings.TrimSpace(line), " ", 3); len(fields) == 3 {
			index, _ := strconv.Atoi(fields[0]) // only its state matters if it has none
			tasks = append(tasks, Task{index, fields[1], fields[2]})
		}
	}
	return tasks, err
}

// Cancel ends the array, also after ctx has.
func (a Array) Cancel(ctx context.Context) error {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer stop()
	if _, err := call(ctx, "", append([]string{"scancel"}, a.filter()...)...); err != nil {
		return fmt.Errorf("the job may still be queued, and \"scancel --name=%s\" ends it: %w", a, err)
	}
	return nil
}
