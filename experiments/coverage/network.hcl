# How often the error budget's 95% interval holds the true mean length of a project, when the mean of
# each of its 13 activities is fitted to m observations. README.md describes the checks.
variable "seed" { default = 1 }
seed = var.seed

locals {
  truth = 48.317 # +- 0.006, from an independent program
}

study "network" {
  grid   = { m = [50, 500] }
  repeat = 2000

  module "network" {
    source       = "../modules/activity-network"
    observations = case.m
  }

  stage "nominal" "base" {
    model        = module.network.model
    replications = 1000
  }

  stage "iu" "uncertainty" {
    nominal = stage.base
  }

  module "intervals" {
    source = "../modules/interval-coverage"
    iu     = stage.uncertainty
    truth  = local.truth
  }

  record = module.intervals.record
}

check "coverage" {
  for_each = study.network.cases
  label    = "m = ${each.value.m}"
  actual   = each.value.covered.mean
  expected = 0.95
  within   = 0.02
}

output "coverage" {
  value = {
    for c in study.network.cases :
    "m = ${c.m}" => { budget = c.covered.mean, normal = c.normal.mean, noise_only = c.noise_only.mean }
  }
}
