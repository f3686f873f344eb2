# Murray and Kelton (1988), Figure 1: starting each run of an AR(1) process from a draw that a pilot has fitted.
# The paper gives no numbers, so the simulated figures are checked against closed forms, and its findings against them.
variable "seed" { default = 1 }
seed = var.seed

locals {
  budget = 750
  runs   = 5
  # Student's quantiles for 4 degrees of freedom.
  t = { "90" = 2.131846786, "95" = 2.776445105 }
}

study "cold" {
  repeat = 4000

  model "ar1" "production" {
    autocorrelation = 0.9
    start           = 8
    length          = local.budget / local.runs
  }

  stage "nominal" "production" {
    model        = model.production
    replications = local.runs
  }

  locals {
    found = stage.production.responses.mean
  }

  record = merge({ bias = local.found.mean, mse = pow(local.found.mean, 2) }, [
    for level, t in local.t : { "half_length_${level}" = t * local.found.se, "coverage_${level}" = abs(local.found.mean) <= t * local.found.se }
  ]...)
}

study "drawn" {
  grid   = { k1 = [2, 5, 10], m1 = [5, 10, 15, 20, 25, 30, 40, 50] }
  repeat = 4000

  model "ar1" "pilot" {
    autocorrelation = 0.9
    start           = 8
    length          = case.m1
  }

  stage "initial_state" "start" {
    model                   = model.pilot
    replications            = case.k1
    budget                  = local.budget
    production_replications = local.runs
  }

  model "ar1" "production" {
    autocorrelation = 0.9
    start_from      = stage.start
    length          = stage.start.length
  }

  stage "nominal" "production" {
    model        = model.production
    replications = stage.start.replications
  }

  locals {
    found = stage.production.responses.mean
  }

  record = merge({ bias = local.found.mean, mse = pow(local.found.mean, 2) }, [
    for level, t in local.t : { "half_length_${level}" = t * local.found.se, "coverage_${level}" = abs(local.found.mean) <= t * local.found.se }
  ]...)
}

stage "ingest" "reference" {
  path  = "../reference/warmup/murray_kelton.csv"
  where = row.quantity != "root_mse"
}

locals {
  cases = merge({ "0 0" = study.cold.cases[0] }, { for c in study.drawn.cases : "${c.k1} ${c.m1}" => c })
  # The estimate is nearly normal, which gives its variance this standard error.
  figures = { for key, c in local.cases : key => merge(c, { variance = { mean = pow(c.bias.sd, 2), se = pow(c.bias.sd, 2) * sqrt(2 / c.bias.n) } }) }
}

# README.md explains the tolerances.
check "reference" {
  for_each  = rows(stage.reference)
  label     = "k1 = ${each.value.k1}, m1 = ${each.value.m1}, ${each.value.quantity}"
  actual    = local.figures["${each.value.k1} ${each.value.m1}"][each.value.quantity]
  expected  = each.value.reference
  within_se = 5
}

check "findings" {
  for_each = {
    "bias falls"               = local.cases["2 20"].bias.mean < local.cases["0 0"].bias.mean / 4
    "squared error falls"      = local.cases["2 20"].mse.mean < local.cases["0 0"].mse.mean / 2
    "coverage rises"           = local.cases["2 20"].coverage_90.mean > local.cases["0 0"].coverage_90.mean + 0.1
    "few long pilots are best" = local.cases["2 50"].mse.mean < local.cases["10 50"].mse.mean
  }
  condition = each.value
}
