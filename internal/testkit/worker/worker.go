// Package worker is a program for tests to run as a user's simulator or command.
// It shares no code with plumb, and can be told to misbehave.
package worker

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

type request struct {
	ID           int
	Seeds        []uint64
	Estimate     []string
	Observations int
	Starts       []float64
	Inputs       map[string]struct {
		Rate   float64
		Values []float64
	}
	Settings struct {
		// Jobs is the mean number of draws, by default 10, and Scale multiplies the responses.
		Jobs, Scale float64
		// Habit names a behavior in [request.replicate], and Fault one in [request.misbehave].
		// The fault occurs at seeds that are multiples of Every.
		Habit, Fault string
		Every        uint64
		// The worker reports an error at a rate below MinRate, or above a MaxRate that is not 0.
		MinRate, MaxRate float64
		// Sleep is the seconds that a replication takes, and Log a file that gets each seed.
		Sleep float64
		Log   string
	}
}

// Main serves requests, or with arguments acts as a command. It appends its process
// id to the file that WORKER_PIDS names.
func Main() {
	log.SetFlags(0)
	appendLine(os.Getenv("WORKER_PIDS"), os.Getpid())
	if len(os.Args) > 1 && os.Args[1] != "serve" {
		runCommand(os.Args[1], os.Args[2:])
		return
	}
	for lines := json.NewDecoder(bufio.NewReader(os.Stdin)); lines.More(); {
		var r request
		exitOnError(lines.Decode(&r))
		fmt.Println(r.reply())
	}
}

func exitOnError(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func appendLine(path string, value any) {
	if path != "" {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		exitOnError(err)
		_, err = fmt.Fprintln(file, value)
		exitOnError(cmp.Or(err, file.Close()))
	}
}

func runCommand(verb string, args []string) {
	switch verb {
	case "join": // writes the other files to the first, in capitals
		var all []byte
		for _, name := range args[1:] {
			data, err := os.ReadFile(name)
			exitOnError(err)
			all = append(all, data...)
		}
		exitOnError(os.WriteFile(args[0], []byte(strings.ToUpper(string(all))), 0o666))
	case "echo":
		exitOnError(os.WriteFile(args[0], []byte(strings.Join(args[1:], "\n")+"\n"), 0o666))
	case "hang":
		time.Sleep(time.Hour)
	}
}

var seededOnce = rand.New(rand.NewPCG(1, 2))

func (r request) reply() string {
	if rate := r.Inputs["job"].Rate; rate < r.Settings.MinRate || rate > cmp.Or(r.Settings.MaxRate, rate) {
		return fmt.Sprintf(`{"id": %d, "error": "rate out of range"}`, r.ID)
	}
	var responses, estimates []string
	for i, seed := range r.Seeds {
		appendLine(r.Settings.Log, seed)
		time.Sleep(time.Duration(r.Settings.Sleep * float64(time.Second)))
		response, estimate := r.replicate(i, seed)
		if r.hasFaultAt(seed) {
			var isWholeReply bool
			response, isWholeReply = r.misbehave(seed, response)
			if isWholeReply {
				return response
			}
		}
		if response != "" {
			responses = append(responses, response)
			estimates = append(estimates, estimate)
		}
	}
	extra := ""
	givesEstimates := strings.HasSuffix(r.Settings.Habit, "estimates")
	if r.Estimate != nil && givesEstimates {
		extra = `, "estimates": [` + strings.Join(estimates, ",") + "]"
	}
	return fmt.Sprintf(`{"id": %d, "responses": [%s]%s}`, r.ID, strings.Join(responses, ","), extra)
}

// hasFaultAt reports whether the fault occurs at a seed. A test turns faults off by creating the file that
// WORKER_MENDED names.
func (r request) hasFaultAt(seed uint64) bool {
	if r.Settings.Fault == "" || seed%cmp.Or(r.Settings.Every, 1) != 0 {
		return false
	}
	_, err := os.Stat(os.Getenv("WORKER_MENDED"))
	return err != nil
}

// replicate adds up 0, Jobs or twice as many draws of the exponential input job. Its series is
// the AR(1) process with an autocorrelation of 1/2 and innovations of variance 1.
func (r request) replicate(i int, seed uint64) (response, estimate string) {
	random := rand.New(rand.NewPCG(seed, 0))
	job := r.Inputs["job"]
	switch r.Settings.Habit {
	case "unseeded":
		random = rand.New(rand.NewPCG(rand.Uint64(), 0))
	case "seeded once":
		random = seededOnce
	case "seeded alike":
		random = rand.New(rand.NewPCG(1, 2))
	case "out of step": // seeded, but common random numbers do not help
		random = rand.New(rand.NewPCG(seed, math.Float64bits(job.Rate)))
	case "deaf": // ignores its input
		job.Rate = 1
	case "chatty":
		fmt.Print("a line\n{\"id\": 1, \"name\": \"JSON too\"}\n{ not JSON \x1b[2J\nno end of line")
	}
	n := int(cmp.Or(r.Settings.Jobs, 10)) * random.IntN(3)
	reported := r.reportedDraws(seed, n)
	sum, reportedSum := 0.0, 0.0
	for k := range n {
		u := random.Float64()
		if job.Values != nil {
			sum += job.Values[int(u*float64(len(job.Values)))]
		} else {
			sum -= math.Log1p(-u) / job.Rate
		}
		if k < reported {
			reportedSum = sum
		}
	}
	response = fmt.Sprintf(`"total": %v, "jobs": %d`, sum*cmp.Or(r.Settings.Scale, 1), n)
	estimate = "{}"
	if r.Settings.Habit != "some estimates" || seed%5 != 0 {
		rate := job.Rate + job.Rate*(float64(reported)-job.Rate*reportedSum)/float64(max(1, reported))
		estimate = fmt.Sprintf(`{"job": {"rate": %v, "draws": %d}}`, rate, reported)
	}
	if r.Observations > 0 {
		var series []string
		x := 0.0
		if r.Starts != nil {
			x = r.Starts[i]
		}
		for range r.Observations {
			x = x/2 + random.NormFloat64()
			series = append(series, strconv.FormatFloat(x, 'g', -1, 64))
		}
		response += `, "series": [` + strings.Join(series, ",") + "]"
	}
	return "{" + response + "}", estimate
}

// reportedDraws returns how many of a replication's n draws go into its re-estimate. The rest are as if from a copy.
func (r request) reportedDraws(seed uint64, n int) int {
	switch habit := r.Settings.Habit; {
	case habit == "blind estimates", habit == "blinking estimates" && seed%25 == 0:
		return 0
	case habit == "partial estimates":
		return n / 2
	}
	return n
}

// misbehave commits the fault. It returns a replacement for a replication's responses, or for the whole reply.
func (r request) misbehave(seed uint64, response string) (replacement string, isWholeReply bool) {
	if r.Settings.Fault == "in company" && len(r.Seeds) == 1 { // this fault needs several seeds in one request
		return response, false
	}
	log.Print("trouble at seed ", seed)
	switch r.Settings.Fault {
	case "crash", "in company":
		os.Exit(7)
	case "exit":
		os.Exit(0)
	case "hang":
		self, err := os.Executable()
		exitOnError(err)
		grandchild := exec.Command(self, "hang")
		grandchild.Args[0] = os.Args[0]
		exitOnError(grandchild.Run())
	case "flood":
		line := strings.Repeat("x", 1<<16)
		for {
			fmt.Print(line)
		}
	case "count":
		return "", false
	case "error":
		return fmt.Sprintf(`{"id": %d, "error": "out of beds"}`, r.ID), true
	case "id":
		return `{"id": -1, "responses": []}`, true
	case "missing":
		return `{"jobs": 1}`, false
	}
	return `{"jobs": 1, "total": ` + r.Settings.Fault + "}", false
}
