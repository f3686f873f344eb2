# How long do callers wait at a two-agent help line, and how far can that figure be trusted?
# The log is synthetic: one made-up week of calls, and so few that input error matters.
seed = 1

variable "agents" { default = 2 }

# From the log to the model's two inputs.
stage "ingest" "calls" {
  path = "synthetic-calls.csv"
  columns = {
    arrived = { type = "datetime" }
    handle  = { from = "handle_seconds", type = "duration", unit = "s" }
    wait    = { from = "wait_seconds", type = "duration", unit = "s" }
  }
  where = row.outcome == "answered"
}

stage "arrivals" "week" {
  data      = stage.calls
  column    = "arrived"
  bin       = "30m"
  keep_rows = true
}

stage "changepoint" "rate" {
  arrivals = stage.week
}

stage "fit" "handle" {
  data   = stage.week
  column = "handle"
  family = "gamma"
}

model "queue" "center" {
  arrivals   = stage.rate
  service    = stage.handle
  servers    = var.agents
  late_after = "2m"
}

# With the staffing that the log had, does the model give the waits in it?
stage "roster" "staff" {
  data           = stage.week
  wait_column    = "wait"
  service_column = "handle"
}

stage "validation" "check" {
  model       = model.center
  data        = stage.week
  wait_column = "wait"
  roster      = stage.staff
}

# The usual answer, whose error is that of simulation alone.
stage "nominal" "base" {
  model        = model.center
  replications = 20000
}

# The variance and the bias that it has because the inputs are estimates.
stage "iu" "uncertainty" {
  nominal  = stage.base
  response = "mean_wait"
}

stage "bias" "bias" {
  nominal      = stage.base
  response     = "mean_wait"
  replications = 5000
}

# One interval for all of it, and what would narrow that.
stage "error_budget" "total" {
  iu         = stage.uncertainty
  bias       = stage.bias
  validation = stage.check
}
