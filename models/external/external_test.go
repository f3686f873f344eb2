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
	for _, design := range [][2]int{{1, 200_000}, {2, 100_000}, {500, 500}, {100_000, 3}} {
		seen := map[int]bool{}
		for point := range design[0] {
			for replication := range design[1] {
				seed := Seed(7, point, replication)
				if seen[seed] || seed < 1 || seed >= 1<<31 {
					t.Fatalf("replication %d at point %d has the seed %d", replication, point, seed)
				}
				seen[seed] = true
			}
		}
	}
	// Neighbors in either direction, and the same place under another stream, are unrelated.
	var products [3][]float64
	for i := range 20_000 {
		centered := func(stream models.Stream, point, replication int) float64 {
			return float64(Seed(stream, point, replication))/seeds - 0.5
		}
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
	steps = models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 10, 30}, Parameters: []float64{0.5, 2}, Covariance: [][]float64{{1, 0}, {0, 1}}}
)

func TestForms(t *testing.T) {
	for want, input := range map[string]models.Input{
		`{"family":"exponential","mean":0.25,"rate":4}`:            job,
		`{"family":"exponential","mean":4,"rate":0.25,"unit":"h"}`: {Family: models.Exponential, ByMean: true, Parameters: []float64{4}, Unit: "h"},
		`{"family":"triangular","max":3,"min":1,"mode":2}`:         {Family: models.Triangular, Parameters: []float64{1, 2, 3}},
		`{"family":"empirical","values":[1,5]}`:                    {Family: models.Empirical, Data: []float64{1, 5}},
		`{"busyness_variance":0.1,"cyclic":false,"days":1,"edges":[0,8],"family":"piecewise_linear","period":8,"pieces":[{"day":0,"from":2,"rate":[2,3,0,0],"to":8}],"rates":[1,5]}`: {
			Family: models.PiecewiseLinear, Edges: []float64{0, 8}, Open: []float64{2, 8}, Busy: true, Parameters: []float64{1, 5, 0.1},
		},
	} {
		if got := string(testkit.Must(json.Marshal(form(input, nil)))); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func testCall(length int) call {
	m := Model{In: models.Inputs{{Name: "arrivals", Input: steps}, {Name: "job", Input: job}}, Length: length}
	return testkit.Must(m.newCall(&Pool{}, models.Batch{Parameters: m.In.Parameters(), Reestimate: true}, []int{0}))
}

func read(c call, line string) (models.Rows, error) {
	r, ok := parseReply([]byte(line))
	if !ok {
		return models.Rows{}, fmt.Errorf("%q is chatter", line)
	}
	rows, err := c.read(r)
	if err != nil {
		return models.Rows{}, err
	}
	return c.gather(rows)
}

const estimated = `{"id": 1, "responses": [{"y": true, "z": null}], "estimates": [{"job": {"mean": 0.5}, "arrivals": {"times": [1, 2, 3, 10, 31], "until": 35}}]}`

// A constant rate's estimate is its count over its exposure: 4 in 10 + 5, and 1 in 20.
func TestEstimatesFromTimes(t *testing.T) {
	rows := testkit.Must(read(testCall(0), estimated))
	for label, want := range map[string]float64{"arrivals.rate_1": 4.0 / 15, "arrivals.rate_2": 1.0 / 20, "job.rate": 2} {
		testkit.Near(t, label, rows.Estimates.Get(label)[0], want, 1e-12)
	}
	if rows.Responses.Get("y")[0] != 1 || !math.IsNaN(rows.Responses.Get("z")[0]) || !math.IsNaN(rows.Estimates.Get("job.draws")[0]) {
		t.Errorf("rows = %v", rows)
	}
}

var badReplies = map[string]string{
	`"responses": {"y": 1}`:                                                               "not a list of objects",
	`"responses": [{}]`:                                                                   "no response at all",
	`"responses": [{"replication": 1}]`:                                                   "rename it",
	`"responses": [{"y": "1"}]`:                                                           `gave "1" for y`,
	`"responses": [{"y": 1}], "estimates": [{}, {}]`:                                      "2 objects of estimates",
	`"responses": [{"y": 1}], "estimates": [{"job": {"rate": NaN}}]`:                      "one of them called rate",
	`"responses": [{"y": 1}], "estimates": [{"arrivals": {"rates": [1]}}]`:                "2 rates",
	`"responses": [{"y": 1}], "estimates": [{"arrivals": {"times": [2, 1], "until": 5}}]`: "times in order",
	`"responses": [{"y": 1}], "estimates": [{"arrivals": {"times": [], "until": 1e300}}]`: "an until",
}

func TestBadReplies(t *testing.T) {
	for members, want := range badReplies {
		if _, err := read(testCall(0), `{"id": 1, `+members+"}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", members, err)
		}
	}
	for _, series := range []string{`"y": 1`, `"series": [1]`, `"series": [1, null]`, `"series": [1, NaN]`, `"series": [1, 2], "final_state": "full"`} {
		if _, err := read(testCall(2), `{"id": 1, "responses": [{`+series+"}]}"); err == nil {
			t.Errorf("%s is taken for a series", series)
		}
	}
}

func TestChatterTakesNoMemory(t *testing.T) {
	o := &output{worker: &worker{pool: &Pool{}, replies: make(chan reply, 1)}, replies: true}
	o.tail = &o.worker.chatter
	for range 1000 {
		testkit.Must(o.Write([]byte(strings.Repeat("no end of line ", 1000))))
	}
	if held := cap(o.start) + cap(o.object); held > 2*longestChatter {
		t.Errorf("it holds %d bytes", held)
	}
	for _, b := range []byte(estimated + "\n") {
		testkit.Must(o.Write([]byte{b}))
	}
	if len(o.worker.replies) != 1 {
		t.Error("the reply after it is lost")
	}
}

// Whatever a worker prints, it is chatter, an error, or one row without an infinite number.
func FuzzReply(f *testing.F) {
	f.Add(estimated, 0)
	f.Add(`{oops}{"id": 1, "responses": [{"series": [1, 2], "final_state": 3}]}`, 2)
	for members := range badReplies {
		f.Add(`{"id": 1, `+members+"}", 0)
	}
	f.Fuzz(func(t *testing.T, line string, length int) {
		rows, _ := read(testCall(length&3), line)
		for _, column := range rows.Responses {
			if len(column.Values) != 1 || math.IsInf(column.Values[0], 0) && column.Name != SeriesMean {
				t.Errorf("%s is %v", column.Name, column.Values)
			}
		}
	})
}
