# Does it matter how the arrival rate is modeled? One log, fitted with steps and with a spline, and the
# answer from each. The log is not shipped; README.md says where it is published, and what to expect.
seed = 2026

variable "log" {
  type    = path
  default = "../data/anonymous_bank_1999_02.txt"
}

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

stage "fit" "handle" {
  data   = stage.calls
  column = "handle"
  where  = row.handle > 0
  family = "gamma"
}

# Eight steps.
stage "changepoint" "steps_rate" {
  arrivals      = stage.workdays
  max_intervals = 8
  busyness      = true
}

model "queue" "steps" {
  arrivals = stage.steps_rate
  service  = stage.handle
  servers  = 6
}

stage "nominal" "steps_run" {
  model        = model.steps
  replications = 20000
}

stage "iu" "steps_variance" {
  nominal  = stage.steps_run
  response = "mean_wait"
}

stage "error_budget" "steps" {
  iu           = stage.steps_variance
  replications = 5000
}

# A smooth curve, which keeps the peaks that the steps level off.
stage "spline" "smooth_rate" {
  arrivals = stage.workdays
  busyness = true
}

model "queue" "smooth" {
  arrivals = stage.smooth_rate
  service  = stage.handle
  servers  = 6
}

stage "nominal" "smooth_run" {
  model        = model.smooth
  replications = 20000
}

stage "iu" "smooth_variance" {
  nominal  = stage.smooth_run
  response = "mean_wait"
}

stage "error_budget" "smooth" {
  iu           = stage.smooth_variance
  replications = 5000
}

stage "rate_error" "apart" {
  estimate = stage.steps_rate
  truth    = stage.smooth_rate
}

# Neither interval allows for the choice of model, so set its effect beside their width.
output "choice_of_model" {
  value = {
    effect              = stage.smooth.estimate - stage.steps.estimate
    effect_se           = sqrt(pow(stage.smooth.se, 2) + pow(stage.steps.se, 2))
    share_of_half_width = abs(stage.smooth.estimate - stage.steps.estimate) / stage.smooth.half_width
  }
}
