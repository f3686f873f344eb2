input "gap" {
  family = "exponential"
  rate   = 1
}

model "ar1" "walk" {
  autocorrelation     = 1 # error: must be below 1
  length              = 10
  variance            = 1
  innovation_variance = 1 # error: and not both
}

model "queue" "day" {
  arrivals = input.gap
  service  = input.gap
  servers  = 2
  horizon  = 100
}

model "queue" "late" {
  arrivals = input.gap
  service  = input.gap
  servers  = 2
  horizon  = 100
  warmup   = 100 # error: must end before the horizon
  every    = 5   # error: every needs length
  start    = 1.5 # error: a whole number
}

model "queue" "mixed" {
  arrivals = input.gap
  service  = input.gap
  servers  = 2
  length   = 100
  horizon  = 100  # error: counted in observations
  warmup   = "5m" # error: and not a time
  capacity = 3
  start    = 4 # error: at most the capacity
}

model "formula" "flat" {
  inputs    = { gap = input.gap }
  responses = { y = 1 }
}

model "ar1" "cut" {
  autocorrelation = 0.5
  warmup          = 10
  length          = 100
}

stage "warmup" "timed" { model = model.day } # error: has no series
stage "warmup" "flat" { model = model.flat } # error: has no series
stage "warmup" "cut" { model = model.cut }   # error: remove its warmup

stage "initial_state" "dear" {
  model  = model.cut
  budget = 222 # error: The pilot uses 220 observations
}

stage "run_design" "plan" { # error: needs offset, or a pilot
  budget          = 0.5     # error: must be at least 1
  autocorrelation = -1      # error: must be above -1
  variance        = 1
}

stage "run_design" "poor" {
  pilot            = stage.cut
  budget           = 10 # error: does not buy one observation
  replication_cost = 9.5
}

stage "transient" "path" {
  arrival_rate = 1
  capacity     = 3
  start        = 4 # error: at most the capacity
  length       = 1
}
