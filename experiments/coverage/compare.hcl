# How often all the intervals of a comparison hold at once, and how often it tells apart two scenarios
# that are equally good. Three M/M/1/10 queues share the same fitted rates. docs/error-budget.md has the figures.
variable "seed" { default = 1 }
seed = var.seed

locals {
  load = 0.7
  # The mean number present with the true rates, in a queue whose server is so many times as fast.
  truth = { for name, speed in { slow = 1, fast = 1.25, fixed = 1 } : name => local.load / (speed - local.load) - 11 / (pow(speed / local.load, 11) - 1) }
}

study "choice" {
  grid   = { m = [50, 500] }
  repeat = 3000

  input "arrival" {
    family = "exponential"
    rate   = local.load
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

  model "formula" "slow" {
    inputs         = { arrival = stage.arrival, service = stage.service }
    let            = { rho = param.arrival.rate / param.service.rate }
    responses      = { in_system = let.rho / (1 - let.rho) - 11 / (pow(let.rho, -11) - 1) }
    noise_variance = 0.05
  }

  model "formula" "fast" {
    inputs         = { arrival = stage.arrival, service = stage.service }
    let            = { rho = param.arrival.rate / (1.25 * param.service.rate) }
    responses      = { in_system = let.rho / (1 - let.rho) - 11 / (pow(let.rho, -11) - 1) }
    noise_variance = 0.05
  }

  # A machine whose rate is known to be 1, which is in truth the slow server's.
  model "formula" "fixed" {
    inputs         = { arrival = stage.arrival, service = stage.service }
    let            = { rho = param.arrival.rate }
    responses      = { in_system = let.rho / (1 - let.rho) - 11 / (pow(let.rho, -11) - 1) }
    noise_variance = 0.05
  }

  stage "compare" "three" {
    scenarios    = { slow = model.slow, fast = model.fast, fixed = model.fixed }
    replications = 2 # under common random numbers, a formula's noise cancels
  }

  locals {
    pairs = [for pair in [["slow", "fast"], ["slow", "fixed"], ["fixed", "fast"]] : {
      found = stage.three.differences[pair[0]][pair[1]]
      truth = local.truth[pair[0]] - local.truth[pair[1]]
    }]
  }

  record = {
    covered = length([for pair in local.pairs : pair if pair.found.low <= pair.truth && pair.truth <= pair.found.high]) == 3
    misled  = stage.three.differences.slow.fixed.resolved
    told    = stage.three.differences.slow.fast.resolved
  }
}

# Bonferroni's bound is safe, and so covers more than it promises: at most what one interval does, 98.3%.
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
  value = { for c in study.choice.cases : "m = ${c.m}" => { all_hold = c.covered.mean, misled = c.misled.mean, told = c.told.mean } }
}
