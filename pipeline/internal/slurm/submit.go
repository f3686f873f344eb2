package slurm

import (
	"errors"
	"regexp"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/work"
)

// sbatch has one exit status for all failures, so they are told apart by its words.
var (
	// noAnswer matches a failure to talk to the controller, which may have made the job all the same.
	noAnswer = regexp.MustCompile(`(?i)timed out|unable to contact|zero bytes|standby mode|` +
		`communication \w+ failure|connection (refused|reset)|message (send|receive) failure|not connected`)
	// queueIsFull matches the limit on all jobs of the cluster, MaxJobCount.
	queueIsFull = regexp.MustCompile(`(?i)queue full|temporarily (unable|unavailable|disabled)|create job record`)
	// submitLimit matches a limit on the jobs of a user or an account. Each task counts as a job.
	submitLimit = regexp.MustCompile(`(Max|Grp)SubmitJob`)
	// perhapsTooLarge matches what an array's size may cause, unless namedLimit shows another cause.
	perhapsTooLarge = regexp.MustCompile(`(?i)job submit limit|array|too many`)
	namedLimit      = regexp.MustCompile(`(QOS|Assoc)(Max|Min|Grp)`)
)

// firstPatience is how long sbatch may fail for a passing cause, until it has worked once. Then maxOutage applies.
const firstPatience = 15 * time.Second

// A submitter gets the arrays of one job into the queue, within the cluster's limits.
type submitter struct {
	cluster *Cluster
	job     *work.Job
	// limit is the most tasks that an array may have, and size is the most that the next array is tried with.
	limit, size int
	// doubtful are arrays that were given up without an answer, and that a slow controller may yet make.
	doubtful []jobName
	logged   map[string]bool
}

// submit sends an array with as many of the tasks from first to before end as Slurm takes.
func (s *submitter) submit(first, end int, chunksOf func(task int) []work.Chunk) (*array, error) {
	tasks := make([][]work.Chunk, min(s.size, end-first))
	for i := range tasks {
		tasks[i] = chunksOf(first + i)
	}
	retry := newBackoff()
	for {
		// Each try has its own name and folder, so the tasks of an array that appears late find nothing to do.
		a := s.cluster.newArray(s.job, newFolderName(s.job))
		err := s.try(a, tasks)
		if err == nil {
			s.cluster.hasSubmitted.Store(true)
			s.size = min(s.limit, 2*len(tasks)) // other jobs may have taken room that is free next time
			s.job.Stage.Log.Info().Msgf("sent %s to Slurm as job %s, in %s",
				text.Count(a.pieces, s.job.Noun), a.id, text.Count(a.size, "task"))
			return a, nil
		}
		failure, ok := errors.AsType[*commandError](err)
		if !ok || s.job.Stage.Err() != nil {
			return nil, a.abandon(err)
		}
		a.remove()
		if len(tasks) > 1 && (failure.lacksRoom() || failure.mayBeTooLarge()) {
			s.logOnce("Slurm refuses so many tasks at once, so they go out in smaller arrays", failure)
			tasks = tasks[:(len(tasks)+1)/2]
			retry = newBackoff()
		} else if err := s.awaitRetry(failure, &retry); err != nil {
			return nil, err
		}
	}
}

// try submits an array once. If sbatch gets no answer, it looks for the array by its name.
func (s *submitter) try(a *array, tasks [][]work.Chunk) error {
	err := a.submit(tasks)
	if failure, ok := errors.AsType[*commandError](err); !ok || !failure.unanswered() {
		return err
	}
	stage := s.job.Stage
	if err := stage.Sleep(time.Second); err != nil {
		return err
	}
	if found, _ := a.name.status(stage); len(found) == 0 { // without an answer here too, the array is given up
		s.doubtful = append(s.doubtful, a.name)
		return err
	}
	a.id = a.name.number(stage)
	stage.Log.Info().Msgf("sbatch got no answer, but Slurm has made job %s", a.id)
	return nil
}

// A backoff is the state of the retries for one array.
type backoff struct {
	// since is when there was last a reason to expect success.
	since time.Time
	pause time.Duration
}

func newBackoff() backoff { return backoff{since: time.Now(), pause: time.Second} }

// awaitRetry pauses after a failure that may pass. For any other, or one that has lasted, it returns an error.
func (s *submitter) awaitRetry(failure *commandError, retry *backoff) error {
	var remedy string
	switch {
	case failure.lacksRoom():
		remedy = "Slurm has no room for even one task. Run again when the queue is shorter, or choose another " +
			"--slurm-account, --slurm-partition or --slurm-arg=--qos=NAME. Finished work is kept."
		s.logOnce("waiting for room in Slurm's queue", failure)
		if s.ownJobsWillEnd() {
			retry.since = time.Now()
		}
	case failure.unanswered():
		remedy = noAnswerRemedy
		s.logOnce("sbatch got no answer, so it is tried again", failure)
	default:
		return withRemedy(failure, "Give what the cluster asks for with --slurm-partition, --slurm-account, "+
			"--slurm-time, --slurm-memory, --slurm-cpus or --slurm-arg.")
	}
	patience := firstPatience
	if s.cluster.hasSubmitted.Load() {
		patience = maxOutage
	}
	isFirstRetry := retry.pause == time.Second // one call alone may outlast the patience
	if !isFirstRetry && time.Since(retry.since) > patience {
		return withRemedy(failure, remedy)
	}
	pause := retry.pause
	retry.pause = min(slowestPoll, 2*pause)
	return s.job.Stage.Sleep(pause)
}

// ownJobsWillEnd reports whether the user has jobs that will leave the queue by themselves, and so make room.
func (s *submitter) ownJobsWillEnd() bool {
	tasks, _ := listTasks(s.job.Stage, ownJobs()) // without an answer, none is known
	return slices.ContainsFunc(tasks, func(t taskStatus) bool {
		return !t.ended() && !t.parked() && !t.heldOnPurpose() && !t.impossible()
	})
}

func (s *submitter) logOnce(message string, failure *commandError) {
	if !s.logged[message] {
		s.logged[message] = true
		s.job.Stage.Log.Info().Msgf("%s (%s)", message, failure.said())
	}
}

// cancelDoubtful ends any array that the controller has made after it was given up.
func (s *submitter) cancelDoubtful() {
	for _, name := range s.doubtful {
		if name.cancel(s.job.Stage) != nil {
			return // Slurm is down, and the tasks would end as soon as they start
		}
	}
}

func (e *commandError) unanswered() bool { return e.cutOff || noAnswer.MatchString(e.said()) }

func (e *commandError) lacksRoom() bool {
	return queueIsFull.MatchString(e.said()) || submitLimit.MatchString(e.said())
}

func (e *commandError) mayBeTooLarge() bool {
	return perhapsTooLarge.MatchString(e.said()) && !namedLimit.MatchString(e.said())
}
