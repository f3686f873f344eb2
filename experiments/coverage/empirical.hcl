# A small center whose call times are drawn from the data themselves, so that the interval comes from
# resamples. README.md describes the checks.
variable "seed" { default = 1 }
seed = var.seed

input "handle" {
  family = "gamma"
  shape  = 2
  scale  = 3
}

input "calls" {
  family = "piecewise_constant"
  edges  = [0, 120]
  rates  = [0.4]
}

model "queue" "true" {
  arrivals = input.calls
  service  = input.handle
  servers  = 3
}

# The truth, to within 0.2%.
stage "nominal" "true" {
  model        = model.true
  replications = 400000
}

study "center" {
  repeat = 2000

  stage "sample" "times" {
    from = input.handle
    size = 100
  }

  stage "fit" "handle" {
    data   = stage.times
    family = "empirical"
  }

  model "queue" "fitted" {
    arrivals = input.calls
    service  = stage.handle
    servers  = 3
  }

  stage "nominal" "base" {
    model        = model.fitted
    replications = 600
  }

  stage "iu" "uncertainty" {
    nominal      = stage.base
    response     = "mean_wait"
    method       = "bootstrap"
    replications = 30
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

check "coverage" {
  actual   = study.center.cases[0].covered.mean
  expected = 0.95
  within   = 0.02
}

output "coverage" {
  value = { budget = study.center.cases[0].covered.mean, normal = study.center.cases[0].normal.mean, noise_only = study.center.cases[0].noise_only.mean }
}
