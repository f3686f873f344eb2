# Every type of block, small enough to run hundreds of times. The tests write the two logs.
seed = 1

stage "ingest" "log" {
  path = "log.csv"
  columns = {
    at     = { from = "arrived" }
    handle = { from = "handle_seconds", type = "duration", unit = "s" }
    size   = { from = "handle_seconds" }
  }
  where = row.outcome == "answered"
}

stage "ingest" "other_log" {
  path    = "other.csv"
  columns = { at = { from = "arrived" }, size = { from = "handle_seconds" } }
  where   = row.size > 0
}

stage "arrivals" "week" {
  data   = stage.log
  column = "at"
}

stage "arrivals" "other_week" {
  data   = stage.other_log
  column = "at"
  bin    = "30m"
}

stage "changepoint" "rate" {
  arrivals = stage.week
}

stage "fit" "handle" {
  data   = stage.log
  column = "handle"
  family = "exponential"
}

stage "fit" "size" {
  data   = stage.log
  column = "size"
  family = "gamma"
}

input "calls" {
  family = "piecewise_constant"
  edges  = [0, 100]
  rates  = [0.3]
}

input "job" {
  family = "gamma"
  shape  = 2
  scale  = 1
}

input "patience" {
  family = "exponential"
  rate   = 0.5
}

input "steady" {
  family = "normal"
  mean   = 3
  sd     = 0.5
}

input "skewed" {
  family       = "lognormal"
  meanlog      = 0
  sdlog        = 1
  observations = 100
}

model "queue" "center" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = 2
}

model "queue" "stated" {
  arrivals = input.calls
  service  = input.job
  patience = input.patience
  servers  = 1
}

model "queue" "other" {
  arrivals = input.calls
  service  = input.steady
  patience = input.skewed
  servers  = 1
}

stage "nominal" "base" {
  model        = model.center
  replications = 300
}

stage "nominal" "stated" {
  model        = model.stated
  replications = 20
}

stage "nominal" "other" {
  model        = model.other
  replications = 50
}

stage "iu" "uncertainty" {
  nominal  = stage.base
  response = "mean_wait"
}

stage "ccd" "design" {
  nominal       = stage.base
  response      = "mean_wait"
  relevant_bias = 2 * stage.uncertainty.sd
  replications  = 10
}

stage "ccd" "other_design" {
  nominal       = stage.other
  response      = "mean_wait"
  relevant_bias = 1
  replications  = 5
}

stage "lack_of_fit" "quadratic" {
  ccd = stage.design
}

stage "bias_test" "test" {
  ccd = stage.design
}

stage "recalibrate" "tuned" {
  nominal      = stage.base
  response     = "mean_wait"
  resamples    = 20
  replications = 30
  level        = 0.05 # so narrow that it takes steps
}

model "queue" "tuned" {
  arrivals = stage.tuned.inputs.arrivals
  service  = stage.tuned.inputs.service
  servers  = 2
}

stage "nominal" "again" {
  model        = model.tuned
  replications = 20
}

stage "sample" "days" {
  from = input.calls
  size = 4
}

model "formula" "curve" {
  inputs    = { x = input.skewed }
  responses = { y = exp(param.x.meanlog) }
}

model "san" "project" {
  arcs = { one = { from = "a", to = "b", duration = input.skewed }, two = { from = "b", to = "c", duration = input.job } }
}

stage "nominal" "curve" {
  model        = model.curve
  replications = 5
}

stage "nominal" "project" {
  model        = model.project
  replications = 20
}

study "repeated" {
  grid   = { size = [5, 9] }
  repeat = 3

  stage "sample" "jobs" {
    from = input.patience
    size = case.size
  }

  stage "fit" "fitted" {
    data   = stage.jobs
    family = "exponential"
  }

  record = { mean = stage.fitted.mean }
}
