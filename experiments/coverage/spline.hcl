# The center of call-center.hcl with a smooth rate, fitted by a spline. README.md describes the checks.
variable "seed" { default = 1 }
seed = var.seed

input "handle" {
  family = "gamma"
  shape  = 2
  scale  = 3
}

input "calls" {
  family = "piecewise_linear"
  edges  = range(0, 361, 10)
  rates  = [for t in range(0, 361, 10) : 0.28 - 0.12 * cos(t / 360 * 6.283185307179586)]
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

  stage "sample" "days" {
    from = input.calls
    size = 10
    bin  = 60
  }

  stage "spline" "rate" {
    arrivals   = stage.days
    spans      = 6
    covariance = "days"
  }

  stage "sample" "times" {
    from = input.handle
    size = 1000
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
