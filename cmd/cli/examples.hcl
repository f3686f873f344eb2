# The first block of each type is its example in "plumb help" and on the reference page.
# calls.csv is a log like experiments/call-center/synthetic-calls.csv; shop.py and histogram.R stand for your own.
seed = 1

input "job" {
  family       = "gamma"
  shape        = 2
  scale        = "30s"
  observations = 200 # so the parameters are estimates
}

input "gap" {
  family       = "exponential"
  mean         = "80s"
  observations = 200
}

input "tide" {
  family = "piecewise_linear"
  edges  = ["00:00", "12:00", "24:00"]
  rates  = [0.1, 0.5, 0.1]
}

# From a log to inputs.

stage "ingest" "calls" {
  path = "calls.csv"
  columns = {
    arrived = { type = "datetime" }
    handle  = { from = "handle_seconds", type = "duration", unit = "s" }
    wait    = { from = "wait_seconds", type = "duration", unit = "s" }
  }
  derived = { ended = row.arrived + row.wait + row.handle }
  where   = row.outcome == "answered"
}

stage "cases" "visits" {
  data    = stage.events
  by      = "case"
  order   = "time"
  first   = { arrived = row.time, seen = row.event == "seen" ? row.time : null }
  last    = { left = row.time }
  derived = { wait = row.seen - row.arrived, service = row.left - row.seen }
}

stage "ingest" "events" {
  path = "events.csv"
}

stage "arrivals" "week" {
  data      = stage.calls
  column    = "arrived"
  bin       = "30m"
  keep_rows = true
}

stage "replayed_days" "busier" {
  arrivals = stage.week
  scale    = 1.1
}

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

stage "poisson_check" "dispersion" {
  arrivals = stage.week
}

stage "changepoint" "rate" {
  arrivals      = stage.week
  max_intervals = 8
}

stage "fit" "handle" {
  data   = stage.calls
  column = "handle"
  family = "gamma"
}

# Curves, judged on data whose truth is known.

stage "sample" "days" {
  from = input.tide
  size = 10
}

stage "spline" "smooth" {
  arrivals = stage.days
  spans    = 12
}

stage "piecewise_linear" "lines" {
  arrivals  = stage.days
  intervals = 6
}

stage "piecewise_quadratic" "arcs" {
  arrivals  = stage.days
  intervals = 4
}

stage "rate_error" "miss" {
  estimate = stage.smooth
  truth    = input.tide
}

# Models.

model "queue" "center" {
  arrivals   = stage.rate
  service    = stage.handle
  servers    = { "00:00" = 2, "13:00" = 1, "14:00" = 2 }
  late_after = "2m"
}

model "queue" "larger" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = 3
}

model "formula" "load" {
  inputs    = { gap = input.gap, job = input.job }
  let       = { work = param.job.shape * param.job.scale }
  responses = { utilization = let.work / param.gap.mean }
}

model "san" "project" {
  arcs = {
    design = { from = "start", to = "ready", duration = input.job }
    build  = { from = "ready", to = "done", duration = input.job }
    permit = { from = "start", to = "done", duration = input.gap }
  }
}

model "ar1" "wave" {
  autocorrelation = 0.8
  start           = 10
  length          = 500
}

model "external" "shop" {
  command   = ["python3", "shop.py"]
  inputs    = { gap = input.gap, job = input.job }
  settings  = { customers = 100 }
  responses = ["mean_wait"]
}

# The error budget.

stage "nominal" "base" {
  model        = model.center
  replications = 2000
}

stage "iu" "uncertainty" {
  nominal  = stage.base
  response = "mean_wait"
}

stage "bias" "offset" {
  nominal  = stage.base
  response = "mean_wait"
}

stage "error_budget" "total" {
  iu   = stage.uncertainty
  bias = stage.offset
}

stage "compare" "staffing" {
  scenarios = { now = model.center, more = model.larger }
  baseline  = "now"
  response  = "mean_wait"
}

stage "command" "histogram" {
  command = ["Rscript", "histogram.R"]
  tables  = { "replications.csv" = stage.base }
  outputs = ["histogram.pdf"]
}

# Testing for bias, and removing it.

stage "ccd" "design" {
  nominal       = stage.base
  response      = "mean_wait"
  relevant_bias = 0.5 * stage.uncertainty.sd
}

stage "lack_of_fit" "quadratic" {
  ccd = stage.design
}

stage "bias_test" "test" {
  ccd = stage.design
}

stage "recalibrate" "tuned" {
  nominal  = stage.base
  response = "mean_wait"
  bias     = stage.offset
}

# Decisions.

stage "staffing" "plan" {
  model    = model.center
  interval = "30m"
  targets  = { service_level = { at_least = 0.8, per = "interval" } }
  shifts = {
    long  = { length = "8h", cost = 150, pause = { after = "4h", length = "30m" } }
    short = { length = "4h", cost = 90 }
  }
}

stage "by_interval" "hours" {
  model    = model.center
  interval = "1h"
}

# Steady states.

stage "warmup" "pilot" {
  model        = model.wave
  replications = 20
}

stage "run_design" "lengths" {
  pilot            = stage.pilot
  budget           = 10000
  min_replications = 5
}

stage "initial_state" "start" {
  model  = model.wave
  budget = 10000
}

stage "transient" "filling" {
  arrival_rate = 0.8
  capacity     = 20
  length       = 100
}

# Judging a method.

study "estimator" {
  grid   = { size = [20, 100] }
  repeat = 500

  stage "sample" "data" {
    from = input.job
    size = case.size
  }

  stage "fit" "estimate" {
    data   = stage.data
    family = "gamma"
  }

  record = { mean = stage.estimate.mean }
}

check "unbiased" {
  for_each  = study.estimator.cases
  label     = "${each.value.size} observations"
  actual    = each.value.mean
  expected  = 1
  within_se = 4
}
