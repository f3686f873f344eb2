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
		// Habit is one of those in replicate. A Fault strikes at seeds that are multiples of Every.
		Habit, Fault string
		Every        uint64
		// Sleep is the seconds that a replication takes, and Log a file that gets each seed.
		Sleep float64
		Log   string
	}
}

// Main serves requests, or with arguments acts as a command. It notes its process
// id in the file that WORKER_PIDS names.
func Main() {
	log.SetFlags(0)
	note(os.Getenv("WORKER_PIDS"), os.Getpid())
	if len(os.Args) > 1 && os.Args[1] != "serve" {
		command(os.Args[1], os.Args[2:])
		return
	}
	for lines := json.NewDecoder(bufio.NewReader(os.Stdin)); lines.More(); {
		var r request
		check(lines.Decode(&r))
		fmt.Println(r.reply())
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func note(path string, value any) {
	if path != "" {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		check(err)
		_, err = fmt.Fprintln(file, value)
		check(cmp.Or(err, file.Close()))
	}
}

func command(verb string, args []string) {
	switch verb {
	case "join": // the files after the first into that, in capitals
		var all []byte
		for _, name := range args[1:] {
			data, err := os.ReadFile(name)
			check(err)
			all = append(all, data...)
		}
		check(os.WriteFile(args[0], []byte(strings.ToUpper(string(all))), 0o666))
	case "echo":
		check(os.WriteFile(args[0], []byte(strings.Join(args[1:], "\n")+"\n"), 0o666))
	case "hang":
		time.Sleep(time.Hour)
	}
}

var seededOnce = rand.New(rand.NewPCG(1, 2))

func (r request) reply() string {
	var responses, estimates []string
	for i, seed := range r.Seeds {
		note(r.Settings.Log, seed)
		time.Sleep(time.Duration(r.Settings.Sleep * float64(time.Second)))
		response, estimate := r.replicate(i, seed)
		if r.Settings.Fault != "" && seed%cmp.Or(r.Settings.Every, 1) == 0 && !exists(os.Getenv("WORKER_MENDED")) {
			response = r.misbehave(seed, response)
			if strings.HasPrefix(response, `{"id"`) {
				return response
			}
		}
		if response != "" {
			responses, estimates = append(responses, response), append(estimates, estimate)
		}
	}
	extra := ""
	if r.Estimate != nil && strings.Contains(r.Settings.Habit, "estimates") {
		extra = `, "estimates": [` + strings.Join(estimates, ",") + "]"
	}
	return fmt.Sprintf(`{"id": %d, "responses": [%s]%s}`, r.ID, strings.Join(responses, ","), extra)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// replicate adds up 0, Jobs or twice as many draws of the exponential input job. Its series is
// the AR(1) process with an autocorrelation of 1/2 and innovations of variance 1.
func (r request) replicate(i int, seed uint64) (response, estimate string) {
	random, job := rand.New(rand.NewPCG(seed, 0)), r.Inputs["job"]
	switch r.Settings.Habit {
	case "unseeded":
		random = rand.New(rand.NewPCG(rand.Uint64(), 0))
	case "seeded once":
		random = seededOnce
	case "seeded alike":
		random = rand.New(rand.NewPCG(1, 2))
	case "out of step": // seeded, but common random numbers do not help
		random = rand.New(rand.NewPCG(seed, math.Float64bits(job.Rate)))
	case "deaf":
		job.Rate = 1
	case "chatty":
		fmt.Print("a line\n{\"id\": 1, \"name\": \"JSON too\"}\n{ not JSON \x1b[2J\nno end of line")
	}
	n, sum := int(cmp.Or(r.Settings.Jobs, 10))*random.IntN(3), 0.0
	for range n {
		if u := random.Float64(); job.Values != nil {
			sum += job.Values[int(u*float64(len(job.Values)))]
		} else {
			sum -= math.Log1p(-u) / job.Rate
		}
	}
	response = fmt.Sprintf(`"total": %v, "jobs": %d`, sum*cmp.Or(r.Settings.Scale, 1), n)
	estimate = "{}"
	if r.Settings.Habit != "some estimates" || seed%5 != 0 {
		estimate = fmt.Sprintf(`{"job": {"rate": %v, "draws": %d}}`, job.Rate+job.Rate*(float64(n)-job.Rate*sum)/float64(max(1, n)), n)
	}
	if x, series := 0.0, []string{}; r.Observations > 0 {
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

// misbehave returns what stands for a replication's responses, or a whole reply.
func (r request) misbehave(seed uint64, response string) string {
	if r.Settings.Fault == "in company" && len(r.Seeds) == 1 {
		return response
	}
	log.Print("trouble at seed ", seed)
	switch r.Settings.Fault {
	case "crash", "in company":
		os.Exit(7)
	case "exit":
		os.Exit(0)
	case "hang":
		self, err := os.Executable()
		check(err)
		grandchild := exec.Command(self, "hang")
		grandchild.Args[0] = os.Args[0]
		check(grandchild.Run())
	case "flood":
		for line := strings.Repeat("x", 1<<16); ; {
			fmt.Print(line)
		}
	case "count":
		return ""
	case "error":
		return fmt.Sprintf(`{"id": %d, "error": "out of beds"}`, r.ID)
	case "id":
		return `{"id": -1, "responses": []}`
	case "missing":
		return `{"jobs": 1}`
	}
	return `{"jobs": 1, "total": ` + r.Settings.Fault + "}"
}
