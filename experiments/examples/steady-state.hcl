# From a pilot run to a planned production run: the steady-state wait of an M/M/1 queue that is
# 80% busy. The true answer is 4.
seed = 1

variable "budget" { default = 1000000 } # customers in all

input "gap" {
  family = "exponential"
  rate   = 0.8
}

input "job" {
  family = "exponential"
  rate   = 1
}

model "queue" "pilot" {
  arrivals = input.gap
  service  = input.job
  servers  = 1
  length   = 5000
}

stage "warmup" "pilot" {
  model = model.pilot
}

stage "run_design" "plan" {
  pilot            = stage.pilot
  budget           = var.budget - stage.pilot.cost
  replication_cost = 100
}

model "queue" "production" {
  arrivals = input.gap
  service  = input.job
  servers  = 1
  warmup   = stage.plan.warmup
  length   = stage.plan.length
}

stage "nominal" "production" {
  model        = model.production
  replications = stage.plan.replications
}

output "wait" {
  value = stage.production.responses.mean_wait
}
