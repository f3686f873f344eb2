package stages

import (
	"bytes"
	"cmp"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// A variant changes one block of testdata/chain.hcl.
type variant struct {
	block string // as a reference; by default the first of the type
	// set replaces or adds arguments. The last is the one under test; any before
	// it are set on both sides of the comparison.
	set []string
}

func set(arguments ...string) variant { return variant{set: arguments} }

func in(block string, arguments ...string) variant { return variant{block, arguments} }

// extra gives the log one more column, declared in one way and then in another.
func extra(declarations ...string) (v variant) {
	for _, declaration := range declarations {
		v.set = append(v.set, `columns = { at = { from = "arrived" }, size = { from = "handle_seconds" }, `+
			`handle = { from = "handle_seconds", type = "duration", unit = "s" }, extra = { `+declaration+` } }`)
	}
	return v
}

// arc gives the network another second arc, and then another.
func arc(declarations ...string) (v variant) {
	for _, declaration := range declarations {
		v.set = append(v.set, `arcs = { one = { from = "a", to = "b", duration = input.skewed }, two = { `+declaration+` } }`)
	}
	return v
}

// variants has another value for every argument of every type.
var variants = map[string]variant{
	"input.family":       in("input.job", `family = "weibull"`),
	"input.rate":         in("input.patience", `rate = 0.4`),
	"input.mean":         in("input.steady", `mean = "3m30s"`),
	"input.sd":           in("input.steady", `sd = 0.4`),
	"input.shape":        in("input.job", `shape = 0.7`),
	"input.scale":        in("input.job", `scale = 1.5`),
	"input.meanlog":      in("input.skewed", `meanlog = 0.5`),
	"input.sdlog":        in("input.skewed", `sdlog = 0.5`),
	"input.edges":        set(`edges = [0, 120]`),
	"input.rates":        set(`rates = [0.4]`),
	"input.observations": set(`observations = 30`),
	"input.unit":         set(`unit = "h"`),

	"queue.arrivals":   in("model.stated", `arrivals = stage.rate`),
	"queue.service":    set(`service = input.job`),
	"queue.servers":    set(`servers = { "00:00" = 1, "08:30" = 3, "10:00" = 2 }`),
	"queue.patience":   set(`patience = input.patience`),
	"queue.capacity":   set(`capacity = 4`),
	"queue.horizon":    set(`horizon = "2d"`),
	"queue.warmup":     set(`warmup = "09:00"`),
	"queue.late_after": set(`late_after = "20s"`),

	"queue.departures":        in("model.stated", `departures = 12`),
	"queue.warmup_departures": in("model.stated", `departures = 12`, `warmup_departures = 3`),

	"formula.inputs":         set(`inputs = { x = input.skewed, other = input.job }`),
	"formula.let":            set(`let = { a = 1 }`, `responses = { y = let.a }`, `let = { a = param.x.sdlog + 1 }`),
	"formula.responses":      set(`responses = { y = param.x.sdlog, z = 1 }`),
	"formula.noise_variance": set(`noise_variance = 2`),

	"san.arcs":               arc(`from = "a", to = "b", duration = input.job`),
	"san.arcs.NAME.from":     arc(`from = "a", to = "c", duration = input.job`, `from = "b", to = "c", duration = input.job`),
	"san.arcs.NAME.to":       arc(`from = "z", to = "a", duration = input.job`, `from = "z", to = "b", duration = input.job`),
	"san.arcs.NAME.duration": arc(`from = "a", to = "b", duration = input.job`, `from = "a", to = "b", duration = input.steady`),

	"sample.from": set(`from = input.job`),
	"sample.size": set(`size = 6`),
	"sample.bin":  set(`bin = 30`),

	"ingest.path":                set(`path = "other.csv"`),
	"ingest.columns":             extra(`from = "outcome"`),
	"ingest.columns.NAME.from":   extra(`from = "outcome"`, `from = ["outcome", "arrived"]`),
	"ingest.columns.NAME.type":   extra(`from = "arrived"`, `from = "arrived", type = "string"`),
	"ingest.columns.NAME.format": extra(`from = "arrived", type = "datetime"`, `from = "arrived", type = "datetime", format = "%Y-%d-%m %T"`),
	"ingest.columns.NAME.unit":   extra(`from = "handle_seconds", type = "duration", unit = "s"`, `from = "handle_seconds", type = "duration", unit = "ms"`),
	"ingest.where":               set(`where = row.handle > "20s"`),
	"ingest.missing":             set(`missing = "wrong number"`),
	"ingest.delimiter":           set(`delimiter = ","`),

	"arrivals.data":       set(`data = stage.other_log`),
	"arrivals.column":     in("stage.week", `data = stage.twice`, `column = "again"`),
	"arrivals.where":      set(`where = row.at >= "2026-03-03"`),
	"arrivals.weekdays":   set(`weekdays = ["mon", "tue", "wed", "thu"]`),
	"arrivals.bin":        set(`bin = "50m"`),
	"arrivals.empty_days": set(`where = row.at < "2026-03-04" || row.at > "2026-03-05"`, `empty_days = "zero"`),

	"changepoint.arrivals":      set(`arrivals = stage.other_week`),
	"changepoint.rule":          set(`rule = "schwarz"`),
	"changepoint.size":          set(`size = 0.001`),
	"changepoint.max_intervals": set(`max_intervals = 3`),
	"changepoint.edges":         set(`edges = ["08:00", "12:00", "18:00"]`),

	"fit.data":      in("stage.size", `data = stage.other_log`),
	"fit.column":    in("stage.size", `column = "handle"`),
	"fit.where":     set(`where = row.handle < 15`),
	"fit.family":    set(`family = "weibull"`),
	"fit.method":    set(`family = "lognormal"`, `method = "moments"`),
	"fit.parameter": set(`parameter = "mean"`),
	"fit.hold":      set(`family = "gamma"`, `hold = ["shape"]`),
	"fit.unit":      in("stage.size", `unit = "s"`),

	"nominal.model":        in("stage.stated", `model = model.other`),
	"nominal.replications": set(`replications = 450`),
	"nominal.level":        set(`level = 0.9`),

	"iu.nominal":      set(`nominal = stage.other`),
	"iu.response":     set(`response = "share_late"`),
	"iu.method":       set(`replications = 20`, `method = "mean_variance"`),
	"iu.resamples":    set(`replications = 20`, `method = "bootstrap"`, `resamples = 50`),
	"iu.corrections":  set(`corrections = false`),
	"iu.gradient":     set(`gradient = "differences"`),
	"iu.step":         set(`gradient = "differences"`, `step = 0.2`),
	"iu.replications": set(`gradient = "differences"`, `replications = 100`),

	"ccd.nominal":        set(`nominal = stage.other`),
	"ccd.response":       set(`response = "share_late"`),
	"ccd.relevant_bias":  set(`relevant_bias = 0.01`),
	"ccd.size":           set(`size = 0.1`),
	"ccd.power":          set(`power = 0.9`),
	"ccd.noise_variance": set(`noise_variance = 1`),
	"ccd.replications":   set(`replications = 12`),
	"ccd.center_points":  set(`center_points = 5`),
	"ccd.design":         set(`design = "full"`),

	"lack_of_fit.ccd":  set(`ccd = stage.other_design`),
	"lack_of_fit.size": set(`size = 0.99`),
	"bias_test.ccd":    set(`ccd = stage.other_design`),
	"bias_test.size":   set(`size = 0.99`),

	"recalibrate.nominal":               set(`nominal = stage.other`),
	"recalibrate.response":              set(`response = "share_late"`),
	"recalibrate.resamples":             set(`resamples = 25`),
	"recalibrate.replications":          set(`replications = 40`),
	"recalibrate.target":                set(`target = 2`),
	"recalibrate.tolerance":             set(`tolerance = 0.3`),
	"recalibrate.corrections":           set(`corrections = false`),
	"recalibrate.batch":                 set(`batch = 2`),
	"recalibrate.level":                 set(`level = 0.5`),
	"recalibrate.max_iterations":        set(`max_iterations = 0`),
	"recalibrate.halving":               set(`halving = false`),
	"recalibrate.common_random_numbers": set(`common_random_numbers = false`),
	"recalibrate.bounds":                set(`bounds = { "service.rate" = {} }`),
	"recalibrate.bounds.NAME.lower":     set(`bounds = { "service.rate" = { lower = stage.handle.parameters.rate } }`),
	"recalibrate.bounds.NAME.upper":     set(`bounds = { "service.rate" = { upper = stage.handle.parameters.rate } }`),
	"recalibrate.gradient":              set(`gradient = "differences"`),
	"recalibrate.step":                  set(`gradient = "differences"`, `step = 0.2`),
}

// twice is added for the one variant that needs a second column of time stamps.
const twice = `
stage "ingest" "twice" {
  path    = "log.csv"
  columns = { at = { from = "arrived" }, again = { from = "arrived" } }
}`

func address(b *hclwrite.Block) string { return b.Type() + "." + b.Labels()[len(b.Labels())-1] }

func parse(source []byte) *hclwrite.File {
	file, diags := hclwrite.ParseConfig(source, "", hcl.InitialPos)
	if diags != nil {
		panic(diags)
	}
	return file
}

// find returns the block that the variant changes.
func (v variant) find(file *hclwrite.File, d pipeline.Description) *hclwrite.Block {
	for _, b := range file.Body().Blocks() {
		if v.block == address(b) || v.block == "" && b.Type() == d.Block && (d.Block == d.Name || b.Labels()[0] == d.Name) {
			return b
		}
	}
	panic("testdata/chain.hcl has no block of type " + d.Name)
}

// apply returns the chain with the first n of the variant's settings, and the address of the block changed.
func (v variant) apply(d pipeline.Description, n int) (source []byte, changed string) {
	file := parse(chain)
	if strings.Contains(strings.Join(v.set, ""), "stage.twice") {
		file = parse(append(slices.Clone(chain), twice...))
	}
	block := v.find(file, d)
	for _, setting := range v.set[:n] {
		for name, attr := range parse([]byte(setting)).Body().Attributes() {
			block.Body().SetAttributeRaw(name, attr.Expr().BuildTokens(nil))
		}
	}
	return file.Bytes(), address(block)
}

var mentions sync.Map // source -> address -> the addresses in that block

// needs returns the blocks that a stage or study refers to, directly or through inputs and models.
func needs(source []byte, block string) (all []string) {
	found, ok := mentions.Load(string(source))
	if !ok {
		byBlock := map[string][]string{}
		for _, b := range parse(source).Body().Blocks() {
			name := strings.Replace(address(b), "study.", "stage.", 1)
			byBlock[name] = regexp.MustCompile(`(stage|model|input)\.\w+`).FindAllString(string(b.Body().BuildTokens(nil).Bytes()), -1)
		}
		found, _ = mentions.LoadOrStore(string(source), byBlock)
	}
	for _, other := range found.(map[string][]string)[block] {
		if all = append(all, other); !strings.HasPrefix(other, "stage.") {
			all = append(all, needs(source, other)...)
		}
	}
	return all
}

// eachArgument runs a test for every declared argument, with its variant.
func eachArgument(t *testing.T, test func(t *testing.T, name string, d pipeline.Description, a pipeline.Entry, v variant)) {
	for _, d := range pipeline.Describe(All()) {
		if d.Block == "study" || d.Block == "check" {
			continue // package pipeline tests its own
		}
		for _, a := range d.Arguments {
			name := d.Name + "." + a.Name
			t.Run(name, func(t *testing.T) {
				v, ok := variants[name]
				if !ok {
					t.Fatal("add another value for this argument to variants")
				}
				test(t, name, d, a, v)
			})
		}
	}
}

// Going either way between two values of an argument, or between having it and
// not, gives what a fresh run gives. It reruns the stages that take that block,
// and no other unless a result that it uses has changed.
func TestEveryArgumentRerunsExactlyWhatItAffects(t *testing.T) {
	eachArgument(t, func(t *testing.T, _ string, d pipeline.Description, _ pipeline.Entry, v variant) {
		t.Parallel()
		var sources [2][]byte
		var changed string
		var spaces [2]workspace
		var fresh [2]map[string]string
		for i := range spaces {
			sources[i], changed = v.apply(d, len(v.set)-1+i)
			spaces[i] = newChain(t)
			spaces[i].write("main.hcl", sources[i])
			spaces[i].run(pipeline.Options{})
			fresh[i] = spaces[i].results()
		}
		for from, w := range spaces {
			to := 1 - from
			w.write("main.hcl", sources[to])
			ran := w.run(pipeline.Options{})
			w.checkResults(fresh[to])
			for stage := range fresh[to] {
				used := needs(sources[to], "stage."+stage)
				direct := changed == "stage."+stage || d.Block != "stage" && slices.Contains(used, changed)
				// What a stage takes from another can change while the files do not: the model in a nominal run.
				indirect := slices.ContainsFunc(used, func(other string) bool {
					name, isStage := strings.CutPrefix(other, "stage.")
					return isStage && slices.Contains(ran, name) && (fresh[from][name] != fresh[to][name] || slices.ContainsFunc(needs(sources[to], other), isModel))
				})
				if did := slices.Contains(ran, stage); direct && !did || did && !direct && !indirect {
					t.Errorf("%s reran: %t, though it takes the change directly: %t, or indirectly: %t", stage, did, direct, indirect)
				}
			}
		}
	})
}

func isModel(address string) bool { return strings.HasPrefix(address, "model.") }

func TestDefaultAndNullRerunNothing(t *testing.T) {
	base := newChain(t)
	base.run(pipeline.Options{})
	eachArgument(t, func(t *testing.T, _ string, d pipeline.Description, a pipeline.Entry, _ variant) {
		if strings.Contains(a.Name, ".") || set().find(parse(chain), d).Body().GetAttribute(a.Name) != nil {
			return
		}
		w := workspace{t, base.dir}
		for _, value := range []string{"null", cmp.Or(a.Default, "null")} {
			source, _ := set(a.Name+" = "+value).apply(d, 1)
			w.write("main.hcl", source)
			if ran := w.run(pipeline.Options{}); ran != nil {
				t.Errorf("%s = %s reran %v", a.Name, value, ran)
			}
		}
	})
}

func TestSameMeaningRerunsNothing(t *testing.T) {
	w := newChain(t)
	w.run(pipeline.Options{})
	for _, edit := range [][]string{
		{"column = \"at\"\n}", "column = \"at\"\n bin = 15\n weekdays = [\"sat\", \"sun\", \"mon\", \"tue\", \"wed\", \"thu\", \"fri\", \"fri\"]\n}"},
		{`row.outcome == "answered"`, `( row["outcome"]==lower("ANSWERED") /* why */ )`},
		{`servers  = 2`, `servers = { "00:00" = 1 + 1 }`},
		{`"center"`, `"desk"`, "model.center", "model.desk"},
		{`"fit" "handle"`, `"fit" "service"`, "stage.handle", "stage.service"},
	} {
		w.write("main.hcl", []byte(strings.NewReplacer(edit...).Replace(string(chain))))
		if ran := w.run(pipeline.Options{}); ran != nil || !bytes.Contains(chain, []byte(edit[0])) {
			t.Errorf("%q reran %v, or changed nothing", edit, ran)
		}
	}
}

func TestDroppedRowRerunsNoSimulation(t *testing.T) {
	w := newChain(t)
	w.run(pipeline.Options{})
	log := testkit.Must(os.ReadFile(w.dir + "/log.csv"))
	const dropped = "not even a time,wrong number,?\n"
	w.write("log.csv", append(slices.Clone(log), dropped...))
	if ran := w.run(pipeline.Options{}); !slices.Equal(ran, []string{"log"}) {
		t.Errorf("a last row reran %v", ran)
	}
	// Here the other rows move to new lines, which messages about them would name.
	w.write("log.csv", bytes.Replace(log, []byte("\n"), []byte("\n"+dropped), 1))
	if ran := w.run(pipeline.Options{}); !slices.Equal(ran, []string{"log", "week", "handle", "size"}) {
		t.Errorf("a first row reran %v", ran)
	}
}
