# Morgan, Rhodes-Leader and Barton (2022), Table 2: recalibrating a simulated M/M/1/100 queue.
# One repeat with n = 500 simulates 260 million customers, so the short run has few, and wide tolerances.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

study "simulated" {
  grid   = { n = [500, 50, 5] }
  repeat = var.full || case.n == 5 ? 100 : case.n == 50 ? 40 : 12

  module "rates" {
    source       = "../modules/fitted-exponentials"
    truth        = { arrival = 0.8, service = 1 }
    observations = 500
  }

  model "queue" "mm1k" {
    arrivals          = module.rates.fits.arrival
    service           = module.rates.fits.service
    servers           = 1
    capacity          = 100
    warmup_departures = 300
    departures        = 1300
  }

  stage "nominal" "base" {
    model        = model.mm1k
    replications = 2
  }

  stage "recalibrate" "tuned" {
    nominal               = stage.base
    response              = "mean_in_system"
    replications          = case.n
    max_iterations        = 200
    corrections           = false
    bounds                = { for name in ["arrivals.rate", "service.rate"] : name => { lower = 0.001 } }
    resamples             = 400
    halving               = false
    common_random_numbers = false
  }

  locals {
    fitted = { for name, fit in module.rates.fits : name => fit.parameters.rate }
    tuned  = { for name, fit in stage.tuned.inputs : name => fit.parameters.rate }
  }

  record = {
    beta_bar        = stage.tuned.bias
    delta           = abs(stage.tuned.bias) > stage.tuned.tolerance
    Delta           = stage.tuned.tolerance
    not_converged   = !stage.tuned.converged
    mean_iterations = stage.tuned.converged ? stage.tuned.iterations : null
    gamma_percent = (
      stage.tuned.converged && stage.tuned.iterations > 0
      ? 100 * (1 - abs((stage.tuned.achieved - stage.tuned.target) / stage.tuned.bias))
      : null
    )
    tau_lambda = stage.tuned.converged ? abs(local.tuned.arrivals - local.fitted.arrival) : null
    tau_mu     = stage.tuned.converged ? abs(local.tuned.service - local.fitted.service) : null
  }
}

stage "ingest" "reference" {
  path  = "../reference/recalibration/table2.csv"
  where = row.step == "anchored" && row.quantity != "max_iterations"
}

locals {
  figures  = { for c in study.simulated.cases : "${c.n}" => c }
  compared = [for row in rows(stage.reference) : { row = row, ours = local.figures["${row.n}"][row.quantity] }]
  # How much one rare event adds to the total of a quantity that seldom varies.
  rare_event = { delta = 1, not_converged = 1, mean_iterations = 1 }
  cells = [
    for c in local.compared : {
      row    = c.row
      label  = "n = ${c.row.n}, ${c.row.quantity}"
      actual = c.ours.mean
      # 7 standard errors of the difference, plus room for three rare events.
      # The other tables allow 5, but these are means of few and skewed values.
      within = (
        1e-4 + 7 * c.row.reference_se * sqrt(1 + coalesce(c.row.macro_replications, 0) / max(1, c.ours.n)) +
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
