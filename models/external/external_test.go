package external

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func TestSeedsAreDistinctAndInRange(t *testing.T) {
	designs := []struct{ points, replications int }{{1, 200_000}, {2, 100_000}, {500, 500}, {100_000, 3}}
	for _, design := range designs {
		seen := map[int]bool{}
		for point := range design.points {
			for replication := range design.replications {
				seed := Seed(7, point, replication)
				if seen[seed] || seed < 1 || seed >= 1<<31 {
					t.Fatalf("replication %d at point %d has the seed %d", replication, point, seed)
				}
				seen[seed] = true
			}
		}
	}
}

// The seeds of the next replication, of the next point and of another stream are all unrelated to a seed.
func TestNeighboringSeedsAreUncorrelated(t *testing.T) {
	centered := func(stream models.Stream, point, replication int) float64 {
		return float64(Seed(stream, point, replication))/maxSeed - 0.5
	}
	var products [3][]float64
	for i := range 20_000 {
		for j, other := range []float64{centered(1, 0, i+1), centered(1, 1, i), centered(2, 0, i)} {
			products[j] = append(products[j], centered(1, 0, i)*other)
		}
	}
	for _, p := range products {
		testkit.Mean(t, "the covariance of seeds", p, 0)
	}
}

var (
	job   = models.Input{Family: models.Exponential, Parameters: []float64{4}, Covariance: [][]float64{{1}}}
	steps = models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 10, 30},
		Parameters: []float64{0.5, 2},
		Covariance: [][]float64{{1, 0}, {0, 1}},
	}
)

func TestEncodeInput(t *testing.T) {
	for _, c := range []struct {
		input models.Input
		want  string
	}{
		{input: job, want: `{"family":"exponential","mean":0.25,"rate":4}`},
		{
			input: models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{4}, Unit: "h"},
			want:  `{"family":"exponential","mean":4,"rate":0.25,"unit":"h"}`,
		},
		{
			input: models.Input{Family: models.Triangular, Parameters: []float64{1, 2, 3}},
			want:  `{"family":"triangular","max":3,"min":1,"mode":2}`,
		},
		{
			input: models.Input{Family: models.Empirical, Data: []float64{1, 5}},
			want:  `{"family":"empirical","values":[1,5]}`,
		},
		{
			input: models.Input{
				Family:     models.PiecewiseLinear,
				Edges:      []float64{0, 8},
				Open:       []float64{2, 8},
				Busy:       true,
				Parameters: []float64{1, 5, 0.1},
			},
			want: `{"busyness_variance":0.1,"cyclic":false,"days":1,"edges":[0,8],"family":"piecewise_linear",` +
				`"period":8,"pieces":[{"day":0,"from":2,"rate":[2,3,0,0],"to":8}],"rates":[1,5]}`,
		},
	} {
		got := string(testkit.Must(json.Marshal(encodeInput(c.input, nil))))
		if got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

// testCall returns a call for one replication, which is a series if length is not 0.
func testCall(length int) call {
	m := Model{In: models.Inputs{{Name: "arrivals", Input: steps}, {Name: "job", Input: job}}, Length: length}
	batch := models.Batch{Parameters: m.In.Parameters(), Reestimate: true}
	return testkit.Must(m.newCall(&Pool{}, batch, []int{0}))
}

func readLine(c call, line string) (models.Rows, error) {
	r, ok := parseReply([]byte(line))
	if !ok {
		return models.Rows{}, fmt.Errorf("%q is not a reply", line)
	}
	rows, err := c.read(r)
	if err != nil {
		return models.Rows{}, err
	}
	return c.gather(rows)
}

const replyWithEstimates = `{"id": 1, "responses": [{"y": true, "z": null}], ` +
	`"estimates": [{"job": {"mean": 0.5}, "arrivals": {"times": [1, 2, 3, 10, 31], "until": 35}}]}`

// A constant rate's estimate is its count over its exposure: 4 in 10 + 5, and 1 in 20.
func TestEstimatesFromTimes(t *testing.T) {
	rows := testkit.Must(readLine(testCall(0), replyWithEstimates))
	testkit.Near(t, "first rate", rows.Estimates.Get("arrivals.rate_1")[0], 4.0/15, 1e-12)
	testkit.Near(t, "second rate", rows.Estimates.Get("arrivals.rate_2")[0], 1.0/20, 1e-12)
	testkit.Near(t, "rate from a mean", rows.Estimates.Get("job.rate")[0], 2, 1e-12)
	testkit.Near(t, "a response of true", rows.Responses.Get("y")[0], 1, 0)
	if got := rows.Responses.Get("z")[0]; !math.IsNaN(got) {
		t.Errorf("a response of null is %g", got)
	}
	if got := rows.Estimates.Get("job.draws")[0]; !math.IsNaN(got) {
		t.Errorf("a number of draws that was not given is %g", got)
	}
}

// badReplies has the members of a reply, and a part of the error that they cause.
var badReplies = []struct{ members, want string }{
	{`"responses": {"y": 1}`, "not a list of objects"},
	{`"responses": [{}]`, "no response at all"},
	{`"responses": [{"replication": 1}]`, "rename it"},
	{`"responses": [{"y": "1"}]`, `gave "1" for y`},
	{`"responses": [{"y": 1}], "estimates": [{}, {}]`, "2 objects of estimates"},
	{`"responses": [{"y": 1}], "estimates": [{"job": {"rate": NaN}}]`, "one of them called rate"},
	{`"responses": [{"y": 1}], "estimates": [{"arrivals": {"rates": [1]}}]`, "2 rates"},
	{`"responses": [{"y": 1}], "estimates": [{"arrivals": {"times": [2, 1], "until": 5}}]`, "times in order"},
	{`"responses": [{"y": 1}], "estimates": [{"arrivals": {"times": [], "until": 1e300}}]`, "an until"},
}

func TestBadReplies(t *testing.T) {
	for _, c := range badReplies {
		_, err := readLine(testCall(0), `{"id": 1, `+c.members+"}")
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error = %v, want %q", c.members, err, c.want)
		}
	}
	for _, series := range []string{
		`"y": 1`,
		`"series": [1]`,
		`"series": [1, null]`,
		`"series": [1, NaN]`,
		`"series": [1, 2], "final_state": "full"`,
	} {
		if _, err := readLine(testCall(2), `{"id": 1, "responses": [{`+series+"}]}"); err == nil {
			t.Errorf("%s is taken for a series", series)
		}
	}
}

func TestEndlessLogLineTakesLittleMemory(t *testing.T) {
	w := &worker{pool: &Pool{}, replies: make(chan reply, 1)}
	stdout := &lineWriter{worker: w, tail: &w.stdout, hasReplies: true}
	for range 1000 {
		testkit.Must(stdout.Write([]byte(strings.Repeat("no end of line ", 1000))))
	}
	held := cap(stdout.prefix) + cap(stdout.object)
	if held > 2*maxLogLine {
		t.Errorf("the writer holds %d bytes", held)
	}
	for _, b := range []byte(replyWithEstimates + "\n") {
		testkit.Must(stdout.Write([]byte{b}))
	}
	if len(w.replies) != 1 {
		t.Error("the reply after the line is lost")
	}
}

// Whatever a worker prints, it is a line of the log, an error, or one row without an infinite number.
func FuzzReply(f *testing.F) {
	f.Add(replyWithEstimates, 0)
	f.Add(`{oops}{"id": 1, "responses": [{"series": [1, 2], "final_state": 3}]}`, 2)
	for _, c := range badReplies {
		f.Add(`{"id": 1, `+c.members+"}", 0)
	}
	f.Fuzz(func(t *testing.T, line string, length int) {
		rows, _ := readLine(testCall(length&3), line)
		for _, column := range rows.Responses {
			if len(column.Values) != 1 || math.IsInf(column.Values[0], 0) && column.Name != SeriesMean {
				t.Errorf("%s is %v", column.Name, column.Values)
			}
		}
	})
}
