# How often the error budget's 95% interval holds the true mean length of a project, when the mean of
# each of its 13 activities is fitted to m observations. docs/error-budget.md has the figures.
variable "seed" { default = 1 }
seed = var.seed

locals {
  truth = 48.317 # +- 0.006, from an independent program
}

study "network" {
  grid   = { m = [50, 500] }
  repeat = 2000

  input "ab" {
    family = "exponential"
    mean   = 1
  }

  stage "sample" "ab_data" {
    from = input.ab
    size = case.m
  }

  stage "fit" "ab" {
    data      = stage.ab_data
    family    = "exponential"
    parameter = "mean"
  }

  input "ac" {
    family = "exponential"
    mean   = 2
  }

  stage "sample" "ac_data" {
    from = input.ac
    size = case.m
  }

  stage "fit" "ac" {
    data      = stage.ac_data
    family    = "exponential"
    parameter = "mean"
  }

  input "bc" {
    family = "exponential"
    mean   = 3
  }

  stage "sample" "bc_data" {
    from = input.bc
    size = case.m
  }

  stage "fit" "bc" {
    data      = stage.bc_data
    family    = "exponential"
    parameter = "mean"
  }

  input "bd" {
    family = "exponential"
    mean   = 4
  }

  stage "sample" "bd_data" {
    from = input.bd
    size = case.m
  }

  stage "fit" "bd" {
    data      = stage.bd_data
    family    = "exponential"
    parameter = "mean"
  }

  input "bf" {
    family = "exponential"
    mean   = 5
  }

  stage "sample" "bf_data" {
    from = input.bf
    size = case.m
  }

  stage "fit" "bf" {
    data      = stage.bf_data
    family    = "exponential"
    parameter = "mean"
  }

  input "cf" {
    family = "exponential"
    mean   = 6
  }

  stage "sample" "cf_data" {
    from = input.cf
    size = case.m
  }

  stage "fit" "cf" {
    data      = stage.cf_data
    family    = "exponential"
    parameter = "mean"
  }

  input "de" {
    family = "exponential"
    mean   = 7
  }

  stage "sample" "de_data" {
    from = input.de
    size = case.m
  }

  stage "fit" "de" {
    data      = stage.de_data
    family    = "exponential"
    parameter = "mean"
  }

  input "dg" {
    family = "exponential"
    mean   = 8
  }

  stage "sample" "dg_data" {
    from = input.dg
    size = case.m
  }

  stage "fit" "dg" {
    data      = stage.dg_data
    family    = "exponential"
    parameter = "mean"
  }

  input "ef" {
    family = "exponential"
    mean   = 9
  }

  stage "sample" "ef_data" {
    from = input.ef
    size = case.m
  }

  stage "fit" "ef" {
    data      = stage.ef_data
    family    = "exponential"
    parameter = "mean"
  }

  input "eh" {
    family = "exponential"
    mean   = 10
  }

  stage "sample" "eh_data" {
    from = input.eh
    size = case.m
  }

  stage "fit" "eh" {
    data      = stage.eh_data
    family    = "exponential"
    parameter = "mean"
  }

  input "fi" {
    family = "exponential"
    mean   = 11
  }

  stage "sample" "fi_data" {
    from = input.fi
    size = case.m
  }

  stage "fit" "fi" {
    data      = stage.fi_data
    family    = "exponential"
    parameter = "mean"
  }

  input "gh" {
    family = "exponential"
    mean   = 12
  }

  stage "sample" "gh_data" {
    from = input.gh
    size = case.m
  }

  stage "fit" "gh" {
    data      = stage.gh_data
    family    = "exponential"
    parameter = "mean"
  }

  input "hi" {
    family = "exponential"
    mean   = 13
  }

  stage "sample" "hi_data" {
    from = input.hi
    size = case.m
  }

  stage "fit" "hi" {
    data      = stage.hi_data
    family    = "exponential"
    parameter = "mean"
  }

  model "san" "fitted" {
    arcs = {
      ab = { from = "a", to = "b", duration = stage.ab }
      ac = { from = "a", to = "c", duration = stage.ac }
      bc = { from = "b", to = "c", duration = stage.bc }
      bd = { from = "b", to = "d", duration = stage.bd }
      bf = { from = "b", to = "f", duration = stage.bf }
      cf = { from = "c", to = "f", duration = stage.cf }
      de = { from = "d", to = "e", duration = stage.de }
      dg = { from = "d", to = "g", duration = stage.dg }
      ef = { from = "e", to = "f", duration = stage.ef }
      eh = { from = "e", to = "h", duration = stage.eh }
      fi = { from = "f", to = "i", duration = stage.fi }
      gh = { from = "g", to = "h", duration = stage.gh }
      hi = { from = "h", to = "i", duration = stage.hi }
    }
  }

  stage "nominal" "base" {
    model        = model.fitted
    replications = 1000
  }

  stage "iu" "uncertainty" {
    nominal = stage.base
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
