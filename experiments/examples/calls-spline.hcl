# The chain of calls.hcl with a smooth arrival rate, and with days that differ as the log's do.
# The log is not shipped; README.md says where it is published, and what to expect.
seed = 2026

variable "log" {
  type    = path
  default = "../data/anonymous_bank_1999_02.txt"
}

variable "busyness" { default = true } # false takes the days as Poisson, which they are not

stage "ingest" "calls" {
  path = var.log
  columns = {
    arrived = { from = ["date", "vru_entry"], type = "datetime", format = "%y%m%d %H:%M:%S" }
    handle  = { from = "ser_time", type = "duration", unit = "s" }
  }
  where = row.outcome == "AGENT"
}

stage "arrivals" "workdays" {
  data     = stage.calls
  column   = "arrived"
  weekdays = ["sun", "mon", "tue", "wed", "thu"]
}

stage "poisson_check" "poisson" {
  arrivals = stage.workdays
}

stage "spline" "rate" {
  arrivals = stage.workdays
  busyness = var.busyness
}

stage "fit" "handle" {
  data   = stage.calls
  column = "handle"
  where  = row.handle > 0
  family = "auto"
}

model "queue" "center" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = 6
}

stage "nominal" "base" {
  model        = model.center
  replications = 5000
}

stage "iu" "uncertainty" {
  nominal  = stage.base
  response = "mean_wait"
}

stage "recalibrate" "tuned" {
  nominal      = stage.base
  response     = "mean_wait"
  resamples    = 100
  replications = 200
}

output "calls_a_day" {
  value = { fitted = stage.rate.expected_count, simulated = stage.base.responses.arrivals }
}

output "wait" {
  value = { mean = stage.base.responses.mean_wait.mean, error_from_data = stage.uncertainty.sd, recalibrated = stage.tuned.achieved }
}
