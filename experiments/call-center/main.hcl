# How long do callers wait at a two-agent help line, and how far can that figure be trusted?
# The log is synthetic: one week of calls from ./generate, and so few that input error matters.
seed = 1

variable "agents" { default = 2 }

# From the log to the model's two inputs.
stage "ingest" "calls" {
  path = "synthetic-calls.csv"
  columns = {
    arrived = { type = "datetime" }
    handle  = { from = "handle_seconds", type = "duration", unit = "s" }
  }
  where = row.outcome == "answered"
}

stage "arrivals" "week" {
  data   = stage.calls
  column = "arrived"
  bin    = "30m"
}

stage "changepoint" "rate" {
  arrivals = stage.week
}

stage "fit" "handle" {
  data   = stage.calls
  column = "handle"
  family = "gamma"
}

model "queue" "center" {
  arrivals   = stage.rate
  service    = stage.handle
  servers    = var.agents
  late_after = "2m"
}

# The usual answer, whose error is that of simulation alone.
stage "nominal" "base" {
  model        = model.center
  replications = 20000
}

# The variance that the answer has because the inputs are estimates.
stage "iu" "uncertainty" {
  nominal  = stage.base
  response = "mean_wait"
}

# Whether they also bias it, by as much as a tenth of a minute.
stage "ccd" "design" {
  nominal       = stage.base
  response      = "mean_wait"
  relevant_bias = 0.1
  replications  = 10000
}

stage "lack_of_fit" "quadratic" {
  ccd = stage.design
}

stage "bias_test" "bias" {
  ccd = stage.design
}

# The nearest inputs at which the bias is gone.
stage "recalibrate" "tuned" {
  nominal      = stage.base
  response     = "mean_wait"
  resamples    = 2000
  replications = 200
}

output "wait" {
  value = stage.base.responses.mean_wait.mean
}

output "error_from_data" {
  value = stage.uncertainty.sd
}

output "recalibrated_wait" {
  value = stage.tuned.achieved
}
