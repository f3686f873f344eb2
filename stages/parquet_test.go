package stages

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

func TestDuckDBOpensEveryTable(t *testing.T) {
	w := newChainWorkspace(t, mainChain)
	var queries []string
	var want []float64
	addQuery := func(format, stage, table string, answer float64) {
		file := filepath.Join(w.dir, "results", stage, table+".parquet")
		queries = append(queries, fmt.Sprintf(format, file))
		want = append(want, answer)
	}

	// Converting each row to text makes DuckDB decode every cell.
	const countRows = "select count(*)::double from (select t::varchar as whole from '%s' t) where whole is not null"
	for _, stage := range w.run(pipeline.Options{}) {
		result := w.result(stage)
		for _, table := range result.Tables {
			addQuery(countRows, stage, table, float64(testkit.Must(result.Table(table)).Len()))
		}
	}
	addQuery("select count(distinct replication)::double from '%s'", "base", "replications", 300)
	meanWait := number(w.result("base"), "responses.mean_wait.mean")
	addQuery("select avg(mean_wait) from '%s'", "base", "replications", meanWait)

	answers := testkit.DuckDB(t, queries...)
	for i, query := range queries {
		testkit.Relative(t, query, answers[i][0][0].(float64), want[i], 1e-12)
	}
}
