# Morgan, Rhodes-Leader and Barton (2022), Table 1: recalibrating the exact mean number in an M/M/1/100 queue.
# At a load of 0.9 the paper's iteration fails for many data sets, and its rows for m = 100 and 500 agree only when
# those are filtered out; halving, which is not in the paper, converges on all. At 0.6 the printed distances for
# m = 100 repeat those for 500. Such cells are checked against the reference alone.
variable "seed" { default = 1 }
seed = var.seed

study "exact" {
  grid   = { rate = [0.6, 0.9], m = [100, 500, 5000], variant = ["all", "filtered", "halving"] }
  where  = case.rate == 0.9 || case.variant == "all"
  repeat = 500

  locals {
    target = case.rate / (1 - case.rate) - 101 * pow(case.rate, 101) / (1 - pow(case.rate, 101))
  }

  module "rates" {
    source       = "../modules/fitted-exponentials"
    truth        = { arrival = case.rate, service = 1 }
    observations = case.m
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

  stage "recalibrate" "tuned" {
    nominal      = stage.base
    halving      = case.variant == "halving"
    target       = local.target
    tolerance    = 0.025 * local.target
    replications = 1
    step         = 0.0001 # small enough to match the exact gradient
    bounds       = { for name in ["arrival.rate", "service.rate"] : name => { lower = 0.01 } }
  }

  locals {
    fitted  = { for name, fit in module.rates.fits : name => fit.parameters.rate }
    load    = local.fitted.arrival / local.fitted.service
    kept    = case.variant != "filtered" || local.load > 0.82 && local.load < 1.05
    counted = local.kept && stage.tuned.converged
    moves   = abs(stage.tuned.bias) > stage.tuned.tolerance
  }

  record = {
    beta_bar        = local.kept ? abs(stage.tuned.bias) : null
    delta           = local.kept ? local.moves : null
    Delta           = stage.tuned.tolerance
    not_converged   = local.kept ? !stage.tuned.converged : null
    mean_iterations = local.counted ? stage.tuned.iterations : null
    gamma_percent   = local.counted ? 100 * (1 - abs((stage.tuned.achieved - local.target) / stage.tuned.bias)) : null
    tau_lambda      = local.counted ? abs(stage.tuned.inputs.arrival.parameters.rate - local.fitted.arrival) : null
    tau_mu          = local.counted ? abs(stage.tuned.inputs.service.parameters.rate - local.fitted.service) : null
  }
}

stage "ingest" "reference" {
  path = "../reference/recalibration/table1.csv"
  where = contains(
    ["beta_bar", "delta", "Delta", "not_converged", "mean_iterations", "gamma_percent", "tau_lambda", "tau_mu"],
    row.quantity,
  )
}

locals {
  figures = { for c in study.exact.cases : "${c.rate} ${c.m} ${c.variant}" => c }
  compared = [
    for row in rows(stage.reference) :
    { row = row, ours = local.figures["${row.arrival_rate} ${row.m} ${row.variant}"][row.quantity] }
  ]
  # How much one rare event adds to the total of a quantity that seldom varies.
  rare_event = { delta = 1, not_converged = 1 }
  cells = [
    for c in local.compared : {
      row    = c.row
      label  = "load ${c.row.arrival_rate}, m = ${c.row.m}, ${c.row.variant}, ${c.row.quantity}"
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
