# Runs the experiment at the root of a repository on every push. running.md explains it.
# Copy this file to .github/workflows/plumb.yml, and set PLUMB_VERSION.
name: plumb
on: [push, pull_request]

permissions:
  contents: read

env:
  PLUMB_VERSION: COMMIT # a commit or a tag of plumb

jobs:
  experiment:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4

      - uses: actions/cache@v4
        id: binary
        with:
          path: ~/go/bin/plumb
          key: plumb-binary-${{ runner.os }}-${{ runner.arch }}-${{ env.PLUMB_VERSION }}
      - uses: actions/setup-go@v5
        if: steps.binary.outputs.cache-hit != 'true'
        with:
          go-version: "1.26"
          cache: false
      - run: go install "github.com/plumbsim/plumb/cmd/plumb@$PLUMB_VERSION"
        if: steps.binary.outputs.cache-hit != 'true'
      - run: echo "$HOME/go/bin" >> "$GITHUB_PATH"

      # A saved cache cannot change, so each run saves a new one and starts from the latest.
      - uses: actions/cache/restore@v4
        id: stages
        with:
          path: .plumb
          key: plumb-stages-${{ runner.os }}-${{ runner.arch }}-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: plumb-stages-${{ runner.os }}-${{ runner.arch }}-

      - run: plumb fmt --check
      - run: plumb run --junit results/junit.xml

      # After a failure too, finished stages are kept and the report shows what failed.
      - run: plumb report
        if: ${{ !cancelled() }}
      - uses: actions/cache/save@v4
        if: always()
        with:
          path: .plumb
          key: ${{ steps.stages.outputs.cache-primary-key }}
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: results
          path: results
