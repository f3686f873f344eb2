# The blocks that take the day as the unit of evidence.
seed = 1

stage "ingest" "waits" {
  path = "waits-log.csv"
  columns = {
    arrived = { type = "datetime" }
    handle  = { from = "handle_seconds", type = "duration", unit = "s" }
    wait    = { from = "wait_seconds", type = "duration", unit = "s" }
  }
  derived = {
    left  = row.wait > "8m"
    agent = row.handle % "4s" < "0.5s" ? "a" : row.handle % "4s" < "1.5s" ? "b" : "c"
    staff = 3
    hour  = row.arrived - row.arrived % "1h"
  }
}

stage "ingest" "fewer_waits" {
  path = "waits-other.csv"
  derived = {
    handle = row.handle_seconds * "1s"
    wait   = row.wait_seconds * "1s"
    left   = row.wait > "8m"
    hour   = row.arrived - row.arrived % "1h"
  }
}

stage "cases" "hours" {
  data  = stage.waits
  by    = "hour"
  first = { opened = row.arrived }
}

stage "arrivals" "kept" {
  data      = stage.waits
  column    = "arrived"
  keep_rows = true
}

stage "arrivals" "other_days" {
  data      = stage.fewer_waits
  column    = "arrived"
  keep_rows = true
}

stage "arrivals" "part" {
  data   = stage.waits
  column = "arrived"
  where  = row.arrived < "2026-03-06 09:00"
}

stage "replayed_days" "replay" {
  arrivals = stage.kept
}

stage "fit" "drawn" {
  data   = stage.kept
  column = "handle"
  family = "empirical"
}

stage "fit" "stays" {
  data     = stage.kept
  column   = "wait"
  censored = !row.left
  family   = "empirical"
}

stage "roster" "staff" {
  data           = stage.kept
  wait_column    = "wait"
  service_column = "handle"
}

stage "roster" "unused_roster" {
  data           = stage.kept
  wait_column    = "wait"
  service_column = "handle"
  availability   = 0.8
}

model "queue" "replay" {
  arrivals = stage.replay
  service  = stage.drawn
  servers  = 1
}

model "queue" "impatient" {
  arrivals = stage.replay
  service  = stage.drawn
  patience = stage.stays
  servers  = 2
}

stage "nominal" "impatient_days" {
  model        = model.impatient
  replications = 10
}

model "external" "replayed_shop" {
  command = ["worker"]
  inputs  = { calls = stage.replay, job = input.any_job }
}

input "any_job" {
  family = "exponential"
  rate   = 2
}

stage "nominal" "replayed_shop" {
  model        = model.replayed_shop
  replications = 2
}

stage "validation" "check" {
  model        = model.replay
  data         = stage.kept
  wait_column  = "wait"
  roster       = stage.staff
  replications = 20
}

stage "nominal" "replayed" {
  model        = model.replay
  replications = 20
}

stage "iu" "by_days" {
  nominal  = stage.replayed
  response = "mean_wait"
}

stage "error_budget" "of_days" {
  iu = stage.by_days
}
