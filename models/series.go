package models

// A Serial is a model whose replications can each be a series of observations,
// from a steady state or on the way to one.
type Serial interface {
	Model
	// Series describes the observations. Length is 0 if the model is not set to give a series.
	Series() Series
}

// A Series is the observations of one replication: Warmup that are discarded, and then Length.
type Series struct {
	Warmup, Length int
	// Response names the response that estimates the mean of the observations.
	Response string
	// Counted says that the model's state is a whole number, and never negative.
	Counted bool
}

// SeriesOf returns the series of a model, or the zero value if the model is not a [Serial].
func SeriesOf(m Model) Series {
	if serial, ok := m.(Serial); ok {
		return serial.Series()
	}
	return Series{}
}

// A Trace is one replication's series, in groups.
type Trace struct {
	Means []float64
	// Final is the state in which the replication ended, and from which another can start.
	Final float64
}

// A Start is the state in which a replication begins.
type Start struct {
	Value float64
	// From, if not nil, is the distribution that each replication draws its state from, in place of Value.
	From *Input
}

// Sampler returns a sampler of the state. A replication should take the first draw of a stream of its own.
func (s Start) Sampler() (Sampler, error) {
	if s.From == nil {
		return Sampler{sample: []float64{s.Value}}, nil
	}
	law, err := s.From.Distribution()
	if err != nil {
		return Sampler{}, err
	}
	return law.Sampler(), nil
}

// A Recorder turns one replication's observations into the means of successive
// groups, as [Batch.Groups] asks. It keeps nothing else, however long the series.
type Recorder struct {
	series Series
	sums   []float64
}

// NewRecorder returns a recorder for from 1 to Length groups.
func NewRecorder(s Series, groups int) *Recorder {
	return &Recorder{series: s, sums: make([]float64, groups)}
}

// first returns the observation at which a group starts.
func (r *Recorder) first(group int) int {
	return r.series.Warmup + (group*r.series.Length+len(r.sums)-1)/len(r.sums)
}

// Add adds x to each observation in [from, to). Observations count from 0,
// with the warm-up, and any outside the series are ignored.
func (r *Recorder) Add(from, to int, x float64) {
	from = max(from, r.series.Warmup)
	to = min(to, r.series.Warmup+r.series.Length)
	for group := (from - r.series.Warmup) * len(r.sums) / r.series.Length; from < to; group++ {
		end := min(to, r.first(group+1))
		r.sums[group] += x * float64(end-from)
		from = end
	}
}

// Finish ends a replication, and returns its means.
func (r *Recorder) Finish() []float64 {
	means := r.sums
	for group := range means {
		means[group] /= float64(r.first(group+1) - r.first(group))
	}
	r.sums = make([]float64, len(means))
	return means
}

// maxObservations bounds the observations of one replication, and so its time to some seconds.
const maxObservations = 1_000_000_000

// Valid reports whether the series can be run, in that many groups.
func (s Series) Valid(groups int) bool {
	return min(s.Warmup, s.Length, groups) >= 0 && groups <= s.Length && s.Warmup+s.Length <= maxObservations
}
