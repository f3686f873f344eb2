# How long do callers wait at a help line, and how far can that figure be trusted?
# The model is in model.py. The log is synthetic: one week of calls.
seed = 1

variable "python" {
  default     = "python3"
  description = "A Python that has SimPy."
}

variable "agents" { default = 2 }

# From the log to the model's two inputs. Times become minutes.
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

# A change to model.py, or to a file in sources, reruns what follows.
model "external" "center" {
  command   = [var.python, "model.py"]
  sources   = ["plumb_adapter.py"]
  inputs    = { arrivals = stage.rate, service = stage.handle }
  settings  = { agents = var.agents, late_after = 2 }
  responses = ["mean_wait", "share_late"]
  units     = { mean_wait = "m" }
}

# The usual answer, whose error is that of simulation alone.
stage "nominal" "base" {
  model        = model.center
  replications = 2000
}

# The variance and the bias that it has because the inputs are estimates.
stage "iu" "uncertainty" {
  nominal  = stage.base
  response = "mean_wait"
}

stage "bias" "bias" {
  nominal      = stage.base
  response     = "mean_wait"
  replications = 100
}

# One interval for all of it, and what would narrow that.
stage "error_budget" "total" {
  iu   = stage.uncertainty
  bias = stage.bias
}
