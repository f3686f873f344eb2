# Five ways to spend one budget of customers on the steady-state wait of an M/M/1 queue that is 90% busy.
# The true answer is 9. Every pilot counts against the budget. README.md has the figures.
variable "repeat" { default = 2000 }
variable "seed" { default = 1 }
seed = var.seed

locals {
  truth = 9
  runs  = 10
}

input "gap" {
  family = "exponential"
  rate   = 0.9
}

input "job" {
  family = "exponential"
  rate   = 1
}

study "start" {
  grid   = { budget = [5000, 50000] }
  repeat = var.repeat

  # Ten runs that start empty, and discard nothing.
  model "queue" "cold" {
    arrivals = input.gap
    service  = input.job
    servers  = 1
    length   = case.budget / local.runs
  }

  stage "nominal" "cold" {
    model        = model.cold
    replications = local.runs
  }

  # The same, less what MSER-5 discards of a pilot that takes a fifth of the budget.
  model "queue" "pilot" {
    arrivals = input.gap
    service  = input.job
    servers  = 1
    length   = case.budget / 5 / 2
  }

  stage "warmup" "pilot" {
    model        = model.pilot
    replications = 2
  }

  locals {
    left = case.budget - stage.pilot.cost
  }

  model "queue" "deleted" {
    arrivals = input.gap
    service  = input.job
    servers  = 1
    warmup   = stage.pilot.warmup
    length   = local.left / local.runs - stage.pilot.warmup
  }

  stage "nominal" "deleted" {
    model        = model.deleted
    replications = local.runs
  }

  # The design that the same pilot suggests.
  stage "run_design" "plan" {
    pilot  = stage.pilot
    budget = local.left
  }

  model "queue" "planned" {
    arrivals = input.gap
    service  = input.job
    servers  = 1
    warmup   = stage.plan.warmup
    length   = stage.plan.length
  }

  stage "nominal" "planned" {
    model        = model.planned
    replications = stage.plan.replications
  }

  # Ten runs that start as two such pilot runs end.
  stage "initial_state" "states" {
    model                   = model.pilot
    budget                  = case.budget
    production_replications = local.runs
  }

  model "queue" "drawn" {
    arrivals   = input.gap
    service    = input.job
    servers    = 1
    start_from = stage.states
    length     = stage.states.length
  }

  stage "nominal" "drawn" {
    model        = model.drawn
    replications = local.runs
  }

  # One run, with no pilot, and an interval from batch means.
  model "queue" "long" {
    arrivals = input.gap
    service  = input.job
    servers  = 1
    length   = case.budget
  }

  stage "nominal" "long" {
    model        = model.long
    replications = 1
  }

  record = merge([
    for name, run in { cold = stage.cold, deleted = stage.deleted, planned = stage.planned, drawn = stage.drawn, long = stage.long } : {
      "${name}_bias"        = run.responses.mean_wait.mean - local.truth
      "${name}_mse"         = pow(run.responses.mean_wait.mean - local.truth, 2)
      "${name}_covered"     = try(run.responses.mean_wait.low <= local.truth && local.truth <= run.responses.mean_wait.high, false) # without an interval
    }
  ]...)
}

output "budgets" {
  value = {
    for c in study.start.cases : c.budget => {
      for name in ["cold", "deleted", "planned", "drawn", "long"] :
      name => { bias = c["${name}_bias"].mean, mse = c["${name}_mse"].mean, covered = c["${name}_covered"].mean }
    }
  }
}
