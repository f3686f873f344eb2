# Morgan (2018), Table 4.4.4: the bias test on a call center, by full and by fractional designs.
# The thesis's data are private, so this runs its procedure on a SYNTHETIC call center, that of
# ../examples/benchmark-day.hcl. What does not depend on the data is checked.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

module "center" {
  source = "../modules/synthetic-center"
}

study "designs" {
  # The thesis's change points gave 7 and 8 intervals. A search finds the small step at 13:00 only
  # by chance, so the edges are given.
  cases = [
    { days = 10, calls = 20068, edges = [for edge in module.center.edges : edge if edge != 780] },
    { days = 26, calls = 52711, edges = module.center.edges },
  ]
  repeat = 1

  locals {
    replications = var.full ? 500 : 50
    relevant     = sqrt(0.3 * stage.tsa.variance)
  }

  stage "sample" "days" {
    from = module.center.calls
    size = case.days
    bin  = 15
  }

  stage "changepoint" "rate" {
    arrivals = stage.days
    edges    = case.edges
  }

  stage "sample" "times" {
    from = module.center.handle
    size = case.calls
  }

  stage "fit" "handle" {
    data   = stage.times
    family = "gamma"
  }

  model "queue" "center" {
    arrivals = stage.rate
    service  = stage.handle
    servers  = module.center.proportional_staff
  }

  stage "nominal" "base" {
    model        = model.center
    replications = 5000
  }

  stage "iu" "tsa" {
    nominal  = stage.base
    response = "mean_wait"
  }

  stage "ccd" "design" {
    for_each = {
      full     = { design = "full", replications = local.replications }
      fraction = { design = "fractional", replications = local.replications }
      doubled  = { design = "fractional", replications = 2 * local.replications }
    }
    nominal       = stage.base
    response      = "mean_wait"
    relevant_bias = local.relevant
    design        = each.value.design
    center_points = 20
    replications  = each.value.replications
  }

  stage "bias_test" "test" {
    for_each = ["full", "fraction"]
    ccd      = stage.design[each.key]
  }

  stage "lack_of_fit" "quadratic" {
    ccd = stage.design["full"]
  }

  record = {
    full_points     = stage.design["full"].points
    fraction_points = stage.design["fraction"].points
    width           = stage.design["full"].width
    by_fraction     = stage.design["fraction"].width / stage.design["full"].width
    by_doubling     = stage.design["fraction"].width / stage.design["doubled"].width
    relevant        = local.relevant
    full_bias       = stage.test["full"].estimate
    fraction_bias   = stage.test["fraction"].estimate
    reject          = stage.test["full"].reject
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
