# How often the error budget's 95% interval holds the true mean wait of a simulated call center, when
# its inputs are fitted to a few days. README.md describes the checks.
variable "seed" { default = 1 }
seed = var.seed

locals {
  # A SYNTHETIC center that is open for six hours, with 102 calls a day and three agents, 80% busy at the peak.
  edges = [0, 120, 240, 360]
  rates = [0.25, 0.4, 0.2]
}

input "handle" {
  family = "gamma"
  shape  = 2
  scale  = 3
}

input "calls" {
  family = "piecewise_constant"
  edges  = local.edges
  rates  = local.rates
}

input "uneven_calls" {
  family            = "piecewise_constant"
  edges             = local.edges
  rates             = local.rates
  busyness_variance = 0.02
}

model "queue" "true" {
  arrivals = input.calls
  service  = input.handle
  servers  = 3
}

model "queue" "uneven" {
  arrivals = input.uneven_calls
  service  = input.handle
  servers  = 3
}

# The truth, to within 0.2%.
stage "nominal" "true" {
  model        = model.true
  replications = 400000
}

stage "nominal" "uneven" {
  model        = model.uneven
  replications = 400000
}

study "center" {
  cases = [
    { days = 5, errors = "poisson" },
    { days = 30, errors = "poisson" },
    { days = 8, errors = "days" },
    { days = 20, errors = "busyness" },
  ]
  repeat = 2000

  locals {
    uneven = case.errors == "busyness"
    truth  = (local.uneven ? stage.uneven.responses : stage.true.responses).mean_wait.mean
  }

  stage "sample" "days" {
    from = [input.calls, input.uneven_calls][local.uneven ? 1 : 0]
    size = case.days
  }

  stage "changepoint" "rate" {
    arrivals   = stage.days
    edges      = local.edges
    covariance = case.errors == "poisson" ? "poisson" : "days"
    busyness   = local.uneven
  }

  stage "sample" "times" {
    from = input.handle
    size = 100 * case.days
  }

  stage "fit" "handle" {
    data   = stage.times
    family = "gamma"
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
    covered    = stage.total.low <= local.truth && local.truth <= stage.total.high
    noise_only = abs(stage.total.estimate - local.truth) <= 1.96 * stage.total.se
    normal     = pow(stage.total.estimate - local.truth, 2) <= pow(1.96, 2) * (stage.uncertainty.variance + stage.uncertainty.simulation_variance)
  }
}

check "coverage" {
  for_each = study.center.cases
  label    = "${each.value.days} days, ${each.value.errors}"
  actual   = each.value.covered.mean
  expected = 0.95
  within   = 0.02
}

output "coverage" {
  value = {
    for c in study.center.cases :
    "${c.days} days, ${c.errors}" => { budget = c.covered.mean, normal = c.normal.mean, noise_only = c.noise_only.mean }
  }
}
