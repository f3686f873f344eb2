# The blocks for steady states, apart from chain.hcl so that both stay quick.
seed = 1

input "pause" {
  family = "exponential"
  rate   = 0.7
}

input "work" {
  family = "exponential"
  rate   = 1
}

model "ar1" "wave" {
  autocorrelation = 0.6
  length          = 60
}

model "ar1" "ripple" {
  autocorrelation = 0.5
  length          = 30
}

model "queue" "line" {
  arrivals = input.pause
  service  = input.work
  servers  = 1
  length   = 80
}

stage "warmup" "wave" {
  model        = model.wave
  replications = 3
}

stage "warmup" "line" {
  model        = model.line
  replications = 3
}

stage "nominal" "long" {
  model        = model.ripple
  replications = 1
}

stage "run_design" "plan" {
  pilot  = stage.wave
  budget = 200
}

stage "initial_state" "ends" {
  model  = model.line
  budget = 400
}

model "queue" "warm" {
  arrivals   = input.pause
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
