seed = 1.5 # error: whole number
sede = 2   # error: Did you mean "seed"?

stgae "nominal" "a" {} # error: Did you mean "stage"?
nominal "a" {}         # error: Did you mean stage "nominal" "NAME"?
stage "a" {}           # error: stage "TYPE" "NAME" {
stage "nominl" "b" {}  # error: Did you mean "nominal"?
model "queu" "m" {}    # error: Did you mean "queue"?

stage "ingest" "../up" { path = "x" } # error: A name starts with a letter
stage "ingest" "log" { path = "x" }
stage "ingest" "log" { path = "y" } # error: already declared in testdata/mistakes/blocks.hcl on line 11
stage "ingest" "Log" { path = "y" } # error: would share a folder

stage "ingest" "nested" {
  path = "x"
  columns {} # error: write columns = { ... }
}

stage "ingest" "absent" {} # error: "path" is required
stage "ingest" "slip" {
  pth = "x" # error: Did you mean "path"?
}

output "empty" {} # error: "value" is required

# A block of an unknown type causes no echoes.
stage "iu" "quiet" { nominal = stage.b }
