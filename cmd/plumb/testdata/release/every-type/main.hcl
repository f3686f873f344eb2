# Every type of stage and model. Stages take samples and stated inputs where they can, so that raising the version of
# one type leaves the others cached.
seed = 1

# Data, and fitted inputs.

stage "ingest" "log" {
  path = "log.csv"
  columns = {
    arrived = { type = "datetime" }
    seconds = { type = "duration", unit = "s" }
  }
}

input "tide" {
  family = "piecewise_linear"
  edges  = [0, 12, 24]
  rates  = [1, 4, 1]
}

input "steps" {
  family = "piecewise_constant"
  edges  = [0, 12, 24]
  rates  = [2, 3]
}

input "gap" {
  family       = "exponential"
  rate         = 0.6
  observations = 60
}

input "task" {
  family = "gamma"
  shape  = 2
  scale  = 0.5
}

input "work" {
  family = "exponential"
  rate   = 1
}

input "skewed" {
  family       = "lognormal"
  meanlog      = 0
  sdlog        = 1
  observations = 100
}

input "peaked" {
  family = "triangular"
  min    = 0.1
  mode   = 0.2
  max    = 0.6
}

input "listed" {
  family = "empirical"
  values = [0.1, 0.5]
}

stage "sample" "days" {
  from = input.tide
  size = 4
  bin  = 3
}

stage "sample" "tasks" {
  from = input.task
  size = 80
}

stage "arrivals" "counts" {
  data       = stage.days
  column     = "time"
  day_column = "day"
  period     = 24
  bin        = 3
}

stage "poisson_check" "poisson" {
  arrivals = stage.days
}

stage "changepoint" "rate" {
  arrivals = stage.days
}

stage "spline" "smooth" {
  arrivals = stage.days
  spans    = 6
}

stage "piecewise_linear" "lines" {
  arrivals = stage.days
}

stage "piecewise_quadratic" "arcs" {
  arrivals  = stage.days
  intervals = 4
}

stage "rate_error" "miss" {
  estimate = input.steps
  truth    = input.tide
}

stage "fit" "service" {
  data   = stage.tasks
  family = "gamma"
}

# Models.

model "queue" "one" {
  arrivals = input.gap
  service  = stage.service
  servers  = 1
  horizon  = 100
}

model "queue" "two" {
  arrivals = input.gap
  service  = stage.service
  servers  = 2
  horizon  = 100
}

model "queue" "impatient" {
  arrivals = input.tide
  service  = input.peaked
  patience = input.listed
  servers  = 1
}

model "formula" "curve" {
  inputs    = { x = input.skewed }
  responses = { y = exp(param.x.meanlog) }
}

model "san" "project" {
  arcs = {
    one = { from = "a", to = "b", duration = input.skewed }
    two = { from = "b", to = "c", duration = input.task }
  }
}

model "ar1" "wave" {
  autocorrelation = 0.6
  length          = 60
}

model "external" "digits" {
  command   = ["sh", "model.sh"]
  inputs    = { gap = input.gap }
  responses = ["digit"]
}

stage "nominal" "base" {
  model        = model.one
  replications = 40
}

stage "nominal" "impatient" {
  model        = model.impatient
  replications = 5
}

stage "nominal" "curve" {
  model        = model.curve
  replications = 5
}

stage "nominal" "project" {
  model        = model.project
  replications = 5
}

stage "nominal" "wave" {
  model        = model.wave
  replications = 1
}

stage "nominal" "digits" {
  model        = model.digits
  replications = 5
}

stage "command" "copy" {
  command = ["cp", "replications.csv", "copy.csv"]
  tables  = { "replications.csv" = stage.project }
  outputs = ["copy.csv"]
}

# The error budget, and the bias test.

stage "iu" "variance" {
  nominal  = stage.base
  response = "mean_wait"
}

stage "bias" "bias" {
  nominal      = stage.base
  response     = "mean_wait"
  replications = 10
}

stage "error_budget" "total" {
  iu   = stage.variance
  bias = stage.bias
}

stage "compare" "staff" {
  scenarios    = { one = model.one, two = model.two }
  response     = "mean_wait"
  replications = 30
}

stage "recalibrate" "moved" {
  nominal      = stage.base
  bias         = stage.bias
  replications = 20
}

stage "ccd" "design" {
  nominal       = stage.base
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

# Steady states.

model "queue" "line" {
  arrivals = input.gap
  service  = input.work
  servers  = 1
  length   = 80
}

stage "warmup" "pilot" {
  model        = model.wave
  replications = 3
}

stage "run_design" "lengths" {
  pilot  = stage.pilot
  budget = 200
}

stage "initial_state" "ends" {
  model  = model.line
  budget = 400
}

model "queue" "warm" {
  arrivals   = input.gap
  service    = input.work
  servers    = 1
  start_from = stage.ends
  length     = 40
}

stage "nominal" "warm" {
  model        = model.warm
  replications = 4
}

stage "transient" "path" {
  arrival_rate = 0.5
  capacity     = 5
  length       = 4
}

study "means" {
  grid   = { size = [5, 9] }
  repeat = 3

  stage "sample" "jobs" {
    from = input.work
    size = case.size
  }

  stage "fit" "fitted" {
    data   = stage.jobs
    family = "exponential"
  }

  record = { mean = stage.fitted.mean }
}
