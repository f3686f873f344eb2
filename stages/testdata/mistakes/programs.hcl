input "job" {
  family = "exponential"
  rate   = 1
}

model "external" "line" {
  command = "python3 model.py" # error: must be a list of a program and its arguments
}

model "external" "shop" {
  command   = ["worker", null]    # error: command[1] cannot be null
  settings  = { job = input.job } # error: a setting cannot be a whole block
  responses = ["wait", "wait"]    # error: each once
  units     = { wiat = "m" }      # error: no response "wiat"
  timeout   = 30                  # error: with its unit
  warmup    = 5                   # error: needs length
}

model "external" "declared" {
  command   = ["worker"]
  settings  = { servers = 1 / 0 } # error: JSON has no infinite number
  responses = ["wait"]
}

model "external" "open" {
  command = ["worker"]
}

stage "nominal" "open" {
  model      = model.open
  half_width = 1
  response   = "anything"
}

stage "warmup" "open_pilot" {
  model = model.open # error: no series
}

stage "command" "mute" { # error: must write something
  command = ["worker"]
}

stage "command" "plot" {
  command = ["worker"]
  outputs = ["../plot.png"]             # error: must be a plain path
  table   = "result.json"               # error: plumb needs the name
  tables  = { "reps.csv" = stage.open } # error: asks for a table reps
}

stage "command" "other" {
  command = ["worker"]
  outputs = ["a.txt"]
  tables  = { "rows.csv" = model.open } # error: must refer to a stage or a study
}

stage "fit" "none" {
  data   = stage.other # error: gives no table
  family = "gamma"
}

stage "ingest" "slip" {
  path = stage.other.files["b.txt"] # error: There is only a.txt
}
