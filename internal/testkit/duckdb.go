package testkit

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"
)

const duckDBScript = `
(async () => {
  const connection = await (await require("@duckdb/node-api").DuckDBInstance.create()).connect();
  const answers = [];
  for (const query of process.argv.slice(1)) answers.push((await connection.runAndReadAll(query)).getRowsJson());
  console.log(JSON.stringify(answers));
})();`

// DuckDB returns the rows of each query, from a Parquet reader that shares no code with plumb.
func DuckDB(t testing.TB, queries ...string) (answers [][][]any) {
	t.Helper()
	if exec.Command("node", "-e", `require.resolve("@duckdb/node-api")`).Run() != nil {
		Missing(t, "Node.js with the package @duckdb/node-api is not installed, or not on NODE_PATH")
	}
	var stderr strings.Builder
	command := exec.Command("node", append([]string{"-e", duckDBScript}, queries...)...)
	command.Stderr = &stderr
	output, err := command.Output()
	if err == nil {
		err = json.Unmarshal(output, &answers)
	}
	if err != nil {
		t.Fatalf("DuckDB: %v\n%s", err, stderr.String())
	}
	return answers
}
