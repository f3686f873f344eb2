# How often the error budget's 95% interval holds the true mean number in an M/M/1/K queue,
# when each of its two rates is fitted to m observations. README.md describes the checks.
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

  module "rates" {
    source       = "../modules/fitted-exponentials"
    truth        = { arrival = case.load, service = 1 }
    observations = case.m
  }

  module "mm1k" {
    source         = "../modules/mm1k-formula"
    inputs         = module.rates.fits
    capacity       = case.capacity
    noise_variance = 0.05
  }

  stage "nominal" "base" {
    model        = module.mm1k.model
    replications = 100
  }

  stage "iu" "uncertainty" {
    nominal = stage.base
  }

  stage "bias" "bias" {
    nominal      = stage.base
    replications = 2
  }

  module "intervals" {
    source = "../modules/interval-coverage"
    iu     = stage.uncertainty
    bias   = stage.bias
    truth  = local.truth
  }

  record = merge(module.intervals.record, {
    overcorrected = module.intervals.budget.estimate < stage.bias.estimate
    withheld      = module.intervals.budget.corrected == null
    negative      = coalesce(module.intervals.budget.corrected, 0) < 0
  })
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
    "load ${c.load}, K = ${c.capacity}, m = ${c.m}" => {
      budget = c.covered.mean, normal = c.normal.mean, noise_only = c.noise_only.mean
    }
  }
}

# Subtracting the bias would often give a negative number of customers. The budget never reports one.
check "correction" {
  condition = study.queue.cases[3].overcorrected.mean > 0.1 && max(study.queue.cases[*].negative.mean...) == 0
}
