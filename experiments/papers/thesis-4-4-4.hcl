# Morgan (2018), Table 4.4.4: the bias test on a call center, by full and by fractional designs.
# The thesis's data are private, so this runs its procedure on a SYNTHETIC call center, that of
# ../examples/benchmark-day.hcl. What does not depend on the data is checked.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

locals {
  edges = [0, 120, 390, 480, 780, 1020, 1140, 1320, 1440]
  rates = [0.7, 0.4, 1.2, 1.6, 1.5, 2.9, 2.3, 1.3]
  # Calls take 8 minutes on average, and this keeps the agents 60% busy.
  proportional = { for i, rate in local.rates : local.edges[i] => ceil(rate * 8 / 0.6) }
}

input "calls" {
  family = "piecewise_constant"
  edges  = local.edges
  rates  = local.rates
}

input "handle" {
  family = "gamma"
  shape  = 3.408
  scale  = 2.347
}

study "designs" {
  # The thesis's change points gave 7 and 8 intervals. A search finds the small step at 13:00 only
  # by chance, so the edges are given.
  cases = [
    { days = 10, calls = 20068, edges = [for edge in local.edges : edge if edge != 780] },
    { days = 26, calls = 52711, edges = local.edges },
  ]
  repeat = 1

  locals {
    replications = var.full ? 500 : 50
    relevant     = sqrt(0.3 * stage.tsa.variance)
  }

  stage "sample" "days" {
    from = input.calls
    size = case.days
    bin  = 15
  }

  stage "changepoint" "rate" {
    arrivals = stage.days
    edges    = case.edges
  }

  stage "sample" "times" {
    from = input.handle
    size = case.calls
  }

  stage "fit" "handle" {
    data   = stage.times
    family = "gamma"
  }

  model "queue" "center" {
    arrivals = stage.rate
    service  = stage.handle
    servers  = local.proportional
  }

  stage "nominal" "base" {
    model        = model.center
    replications = 5000
  }

  stage "iu" "tsa" {
    nominal  = stage.base
    response = "mean_wait"
  }

  stage "ccd" "full" {
    nominal       = stage.base
    response      = "mean_wait"
    relevant_bias = local.relevant
    design        = "full"
    center_points = 20
    replications  = local.replications
  }

  stage "ccd" "fraction" {
    nominal       = stage.base
    response      = "mean_wait"
    relevant_bias = local.relevant
    design        = "fractional"
    center_points = 20
    replications  = local.replications
  }

  stage "ccd" "doubled" {
    nominal       = stage.base
    response      = "mean_wait"
    relevant_bias = local.relevant
    design        = "fractional"
    center_points = 20
    replications  = 2 * local.replications
  }

  stage "bias_test" "full_test" {
    ccd = stage.full
  }

  stage "bias_test" "fraction_test" {
    ccd = stage.fraction
  }

  stage "lack_of_fit" "quadratic" {
    ccd = stage.full
  }

  record = {
    full_points     = stage.full.points
    fraction_points = stage.fraction.points
    width           = stage.full.width
    by_fraction     = stage.fraction.width / stage.full.width
    by_doubling     = stage.fraction.width / stage.doubled.width
    relevant        = local.relevant
    full_bias       = stage.full_test.estimate
    fraction_bias   = stage.fraction_test.estimate
    reject          = stage.full_test.reject
    lack_of_fit     = stage.quadratic.reject
  }
}

check "design" {
  for_each = [
    { at = 0, name = "full_points", expected = 550, within = 0 },
    { at = 0, name = "fraction_points", expected = 166, within = 0 },
    { at = 1, name = "full_points", expected = 1064, within = 0 },
    { at = 1, name = "fraction_points", expected = 168, within = 0 },
    { at = 0, name = "by_doubling", expected = pow(2, 0.25), within = 1e-9 },
    { at = 1, name = "by_doubling", expected = pow(2, 0.25), within = 1e-9 },
    # Printed widths, each rounded to 0.0005. Their ratio barely depends on the fitted shape.
    { at = 0, name = "by_fraction", expected = 0.603 / 0.577, within = 0.001 / 0.577 },
    { at = 1, name = "by_fraction", expected = 0.737 / 0.699, within = 0.001 / 0.699 },
  ]
  label    = "${study.designs.cases[each.value.at].days} days, ${each.value.name}"
  actual   = study.designs.cases[each.value.at][each.value.name].mean
  expected = each.value.expected
  within   = each.value.within
}
