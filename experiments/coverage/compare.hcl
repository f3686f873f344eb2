# How often all the intervals of a comparison hold at once, and how often it tells apart two scenarios
# that are equally good. Three M/M/1/10 queues share the same fitted rates. README.md describes the checks.
variable "seed" { default = 1 }
seed = var.seed

locals {
  load = 0.7
  # Each server's speed, as a multiple of the service rate.
  speeds = { slow = 1, fast = 1.25, fixed = 1 }
  # The mean number in each queue at the true rates.
  truth = {
    for name, speed in local.speeds :
    name => local.load / (speed - local.load) - 11 / (pow(speed / local.load, 11) - 1)
  }
}

study "choice" {
  grid   = { m = [50, 500] }
  repeat = 3000

  module "rates" {
    source       = "../modules/fitted-exponentials"
    truth        = { arrival = local.load, service = 1 }
    observations = case.m
  }

  # The "fixed" server's rate is known to be 1, and is not fitted. In truth the slow server has that rate too.
  model "formula" "queue" {
    for_each       = local.speeds
    inputs         = module.rates.fits
    let            = { rho = param.arrival.rate / (each.key == "fixed" ? 1 : each.value * param.service.rate) }
    responses      = { in_system = let.rho / (1 - let.rho) - 11 / (pow(let.rho, -11) - 1) }
    noise_variance = 0.05
  }

  stage "compare" "three" {
    scenarios    = model.queue
    replications = 2 # under common random numbers, a formula's noise cancels
  }

  locals {
    pairs = [for pair in [["slow", "fast"], ["slow", "fixed"], ["fixed", "fast"]] : {
      found = stage.three.differences[pair[0]][pair[1]]
      truth = local.truth[pair[0]] - local.truth[pair[1]]
    }]
  }

  record = {
    covered = length([for p in local.pairs : p if p.found.low <= p.truth && p.truth <= p.found.high]) == 3
    misled  = stage.three.differences.slow.fixed.resolved
    told    = stage.three.differences.slow.fast.resolved
  }
}

# Bonferroni's bound is conservative, so the joint coverage may exceed 95%, up to one interval's level of 98.3%.
check "coverage" {
  for_each  = study.choice.cases
  label     = "m = ${each.value.m}"
  condition = each.value.covered.mean >= 0.93 && each.value.covered.mean <= 1 - 0.05 / 3 + 3 * each.value.covered.se
}

check "verdicts" {
  for_each  = study.choice.cases
  label     = "m = ${each.value.m}"
  condition = each.value.misled.mean < 0.05 && each.value.told.mean > 0.95
}

output "coverage" {
  value = {
    for c in study.choice.cases :
    "m = ${c.m}" => { all_hold = c.covered.mean, misled = c.misled.mean, told = c.told.mean }
  }
}
