#!/usr/bin/env bash
# Writes the fixtures in this folder from a release: make.sh SOURCE_FOLDER BINARY. It needs Go and Python 3.
set -euo pipefail
source=$(realpath "${1:?name the folder with the source of the release}")
plumb=$(realpath "${2:?name the binary of the release}")
here=$(realpath "$(dirname "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# pack ARCHIVE zips the files that standard input names, in order and without their dates.
pack() {
  LC_ALL=C sort | python3 -c '
import pathlib, sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w") as archive:
    for name in sys.stdin.read().splitlines():
        path = pathlib.Path(name)
        archive.writestr(zipfile.ZipInfo(path.as_posix()), path.read_bytes(), zipfile.ZIP_DEFLATED)
' "$here/$1"
}

go build -C "$here/generate" -o "$work/generate" .
cd "$source"
"$work/generate" "$here"

{
  find experiments -name '*.hcl' -o -name '*.py' -not -path '*/reference/*'
  find experiments/call-center -name '*.csv'
  find cmd/cli/templates -type f
} | pack experiments.zip

cp -R "$here/every-type" "$work"
cd "$work/every-type"
"$plumb" run >/dev/null 2>"$work/log" || { cat "$work/log" >&2; exit 1; }
"$plumb" help --json | python3 -c '
import json, sys
json.dump({t["name"]: t["version"] for t in json.load(sys.stdin)}, sys.stdout, indent=1)
' >versions.json
find . -type f | pack cache.zip
