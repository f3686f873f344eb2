# Morgan, Rhodes-Leader and Barton (2022), Table 3: recalibrating a stochastic activity network.
# The row for m = 50 does not reproduce, nor does the share that meets a bound at m = 5,000; README.md gives
# the likely cause. Those cells are checked against the reference alone.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

study "network" {
  grid   = { m = [50, 500, 5000] }
  repeat = var.full ? 1000 : 150

  module "network" {
    source       = "../modules/activity-network"
    observations = case.m
  }

  stage "nominal" "base" {
    model        = module.network.model
    replications = 2
  }

  stage "recalibrate" "tuned" {
    nominal               = stage.base
    replications          = 1000
    batch                 = 10
    max_iterations        = 1000
    bounds                = { for arc in module.network.activities : "${arc}.mean" => { lower = 0.01 } }
    resamples             = 400
    halving               = false
    common_random_numbers = false
  }

  record = {
    beta_bar        = stage.tuned.bias
    delta           = abs(stage.tuned.bias) > stage.tuned.tolerance
    Delta           = stage.tuned.tolerance
    mean_iterations = stage.tuned.converged ? stage.tuned.iterations : null
    psi_percent     = stage.tuned.bounded ? 100 : 0
    gamma_percent = (
      stage.tuned.converged && stage.tuned.iterations > 0
      ? 100 * (1 - abs((stage.tuned.achieved - stage.tuned.target) / stage.tuned.bias))
      : null
    )
  }
}

stage "ingest" "reference" {
  path  = "../reference/recalibration/table3.csv"
  where = row.step == "anchored" && !contains(["max_iterations", "distance_moved"], row.quantity)
}

locals {
  figures  = { for c in study.network.cases : "${c.m}" => c }
  compared = [for row in rows(stage.reference) : { row = row, ours = local.figures["${row.m}"][row.quantity] }]
  # How much one rare event adds to the total of a quantity that seldom varies.
  rare_event = { delta = 1, psi_percent = 100 }
  cells = [
    for c in local.compared : {
      row    = c.row
      label  = "m = ${c.row.m}, ${c.row.quantity}"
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
