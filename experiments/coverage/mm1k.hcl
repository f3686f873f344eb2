# How often the error budget's 95% interval holds the true mean number in an M/M/1/K queue,
# when each of its two rates is fitted to m observations. docs/error-budget.md has the figures.
variable "seed" { default = 1 }
seed = var.seed

study "queue" {
  cases = [
    { load = 0.25, capacity = 10, m = 50 },
    { load = 0.5, capacity = 10, m = 50 },
    { load = 0.95, capacity = 10, m = 50 },
    { load = 0.8, capacity = 100, m = 200 },
    { load = 0.9, capacity = 100, m = 1000 },
  ]
  repeat = 3000

  locals {
    truth = case.load / (1 - case.load) - (case.capacity + 1) / (pow(case.load, -case.capacity - 1) - 1)
  }

  input "arrival" {
    family = "exponential"
    rate   = case.load
  }

  stage "sample" "arrival_data" {
    from = input.arrival
    size = case.m
  }

  stage "fit" "arrival" {
    data   = stage.arrival_data
    family = "exponential"
  }

  input "service" {
    family = "exponential"
    rate   = 1
  }

  stage "sample" "service_data" {
    from = input.service
    size = case.m
  }

  stage "fit" "service" {
    data   = stage.service_data
    family = "exponential"
  }

  model "formula" "fitted" {
    inputs         = { arrival = stage.arrival, service = stage.service }
    let            = { rho = param.arrival.rate / param.service.rate }
    responses      = { in_system = let.rho / (1 - let.rho) - (case.capacity + 1) / (pow(let.rho, -case.capacity - 1) - 1) }
    noise_variance = 0.05
  }

  stage "nominal" "base" {
    model        = model.fitted
    replications = 100
  }

  stage "iu" "uncertainty" {
    nominal = stage.base
  }

  stage "bias" "bias" {
    nominal      = stage.base
    replications = 2
  }

  stage "error_budget" "total" {
    iu   = stage.uncertainty
    bias = stage.bias
  }

  record = {
    covered       = stage.total.low <= local.truth && local.truth <= stage.total.high
    noise_only    = abs(stage.total.estimate - local.truth) <= 1.96 * stage.total.se
    normal        = pow(stage.total.estimate - local.truth, 2) <= pow(1.96, 2) * (stage.uncertainty.variance + stage.uncertainty.simulation_variance)
    overcorrected = stage.total.estimate < stage.bias.estimate
    withheld      = stage.total.corrected == null
    negative      = coalesce(stage.total.corrected, 0) < 0
  }
}

check "coverage" {
  for_each = study.queue.cases
  label    = "load ${each.value.load}, K = ${each.value.capacity}, m = ${each.value.m}"
  actual   = each.value.covered.mean
  expected = 0.95
  within   = 0.02
}

output "coverage" {
  value = {
    for c in study.queue.cases :
    "load ${c.load}, K = ${c.capacity}, m = ${c.m}" => { budget = c.covered.mean, normal = c.normal.mean, noise_only = c.noise_only.mean }
  }
}

# Taking off the bias would often give a negative number of customers, and the budget never does.
check "correction" {
  condition = study.queue.cases[3].overcorrected.mean > 0.1 && max(study.queue.cases[*].negative.mean...) == 0
}
