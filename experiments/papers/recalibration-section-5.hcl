# Morgan, Rhodes-Leader and Barton (2022), section 5: what recalibration does to the mean squared error.
# The printed shares of cases with a lower error, 98.0% and 95.4%, do not follow from the paper's formula, and are
# checked against the reference alone.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

study "error" {
  grid   = { rate = [0.6, 0.9] }
  repeat = var.full ? 1000 : 500

  locals {
    target = case.rate / (1 - case.rate) - 101 * pow(case.rate, 101) / (1 - pow(case.rate, 101))
  }

  module "rates" {
    source       = "../modules/fitted-exponentials"
    truth        = { arrival = case.rate, service = 1 }
    observations = 1000
  }

  module "mm1k" {
    source   = "../modules/mm1k-formula"
    inputs   = module.rates.fits
    capacity = 100
  }

  stage "nominal" "base" {
    model        = module.mm1k.model
    replications = 2
  }

  stage "iu" "before" {
    nominal      = stage.base
    method       = "bootstrap"
    resamples    = 400
    replications = 1
    corrections  = false
  }

  stage "recalibrate" "tuned" {
    nominal      = stage.base
    halving      = false
    target       = local.target
    tolerance    = 0.025 * local.target
    replications = 1
    step         = 0.0001 # small enough to match the exact gradient
    bounds       = { for name in ["arrival.rate", "service.rate"] : name => { lower = 0.01 } }
  }

  # The paper bootstraps a new data set of the same size, drawn at the recalibrated rates.
  stage "sample" "new_data" {
    for_each = ["arrival", "service"]
    from     = stage.tuned.inputs[each.key]
    size     = 1000
  }

  stage "fit" "new_rates" {
    for_each = stage.new_data
    data     = each.value
    family   = "exponential"
  }

  module "new_mm1k" {
    source   = "../modules/mm1k-formula"
    inputs   = stage.new_rates
    capacity = 100
  }

  stage "nominal" "again" {
    model        = module.new_mm1k.model
    replications = 2
  }

  stage "iu" "after" {
    nominal      = stage.again
    method       = "bootstrap"
    resamples    = 400
    replications = 1
    corrections  = false
  }

  locals {
    before = pow(stage.tuned.bias, 2) + stage.before.variance
    after  = pow(stage.tuned.achieved - local.target, 2) + stage.after.variance
  }

  record = {
    percent_mse_reduced = stage.tuned.converged && local.after < local.before ? 100 : 0
    percent_iu_reduced  = stage.tuned.converged && stage.after.variance < stage.before.variance ? 100 : 0
    mean_mse_before     = local.before
    mean_mse_after      = stage.tuned.converged ? local.after : null
    not_converged       = !stage.tuned.converged
  }
}

stage "ingest" "reference" {
  path  = "../reference/recalibration/section5.csv"
  where = row.iu_formula == "sample_variance" && row.stop_fraction == 0.025 && row.quantity != "max_mse_before"
}

locals {
  figures = { for c in study.error.cases : "${c.rate}" => c }
  compared = [
    for row in rows(stage.reference) :
    { row = row, ours = local.figures["${row.arrival_rate}"][row.quantity] }
  ]
  # How much one rare event adds to the total of a quantity that seldom varies.
  rare_event = { not_converged = 1 }
  cells = [
    for c in local.compared : {
      row    = c.row
      label  = "load ${c.row.arrival_rate}, ${c.row.quantity}"
      actual = c.ours.mean
      # 5 standard errors of the difference, plus room for three rare events.
      within = (
        1e-4 + 5 * c.row.reference_se * sqrt(1 + coalesce(c.row.macro_replications, 0) / max(1, c.ours.n)) +
        3 * lookup(local.rare_event, c.row.quantity, 0) / max(1, c.ours.n)
      )
    }
  ]
}

# README.md explains the tolerances.
check "reference" {
  for_each = local.cells
  label    = each.value.label
  actual   = each.value.actual
  expected = each.value.row.reference
  within   = each.value.within
}

check "printed" {
  for_each = [for cell in local.cells : cell if cell.row.agrees == "yes"]
  label    = each.value.label
  actual   = each.value.actual
  expected = each.value.row.printed
  within   = each.value.within + each.value.row.tolerance
}
