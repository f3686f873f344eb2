# Where the interval does NOT hold its level: the center of call-center.hcl, with a wrong assumption in each case.
# README.md describes the checks.
variable "seed" { default = 1 }
seed = var.seed

input "handle" {
  family = "gamma"
  shape  = 2
  scale  = 3
}

input "calls" {
  family            = "piecewise_constant"
  edges             = [0, 120, 240, 360]
  rates             = [0.25, 0.4, 0.2]
  busyness_variance = 0.02
}

model "queue" "true" {
  arrivals = input.calls
  service  = input.handle
  servers  = 3
}

stage "nominal" "true" {
  model        = model.true
  replications = 100000
}

study "center" {
  cases = [
    { wrong = "uneven days taken as Poisson", busyness = false, family = "gamma" },
    { wrong = "gamma calls taken as exponential", busyness = true, family = "exponential" },
  ]
  repeat = 400

  stage "sample" "days" {
    from = input.calls
    size = 100
  }

  stage "changepoint" "rate" {
    arrivals = stage.days
    edges    = [120, 240]
    busyness = case.busyness
  }

  stage "sample" "times" {
    from = input.handle
    size = 10000
  }

  stage "fit" "handle" {
    data   = stage.times
    family = case.family
  }

  model "queue" "fitted" {
    arrivals = stage.rate
    service  = stage.handle
    servers  = 3
  }

  stage "nominal" "base" {
    model        = model.fitted
    replications = 300
  }

  stage "iu" "uncertainty" {
    nominal  = stage.base
    response = "mean_wait"
  }

  stage "error_budget" "total" {
    iu = stage.uncertainty
  }

  record = {
    covered    = stage.total.low <= stage.true.responses.mean_wait.mean && stage.true.responses.mean_wait.mean <= stage.total.high
    noise_only = abs(stage.total.estimate - stage.true.responses.mean_wait.mean) <= 1.96 * stage.total.se
    normal     = pow(stage.total.estimate - stage.true.responses.mean_wait.mean, 2) <= pow(1.96, 2) * (stage.uncertainty.variance + stage.uncertainty.simulation_variance)
  }
}

check "missed" {
  for_each  = study.center.cases
  label     = each.value.wrong
  condition = each.value.covered.mean < 0.93
}

output "coverage" {
  value = { for c in study.center.cases : c.wrong => { budget = c.covered.mean, normal = c.normal.mean, noise_only = c.noise_only.mean } }
}
