# Morgan, Rhodes-Leader and Barton (2022), Table 2: recalibrating a simulated M/M/1/100 queue.
# One repeat with n = 500 simulates 260 million customers, so the short run has few, and wide tolerances.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

study "simulated" {
  grid   = { n = [500, 50, 5] }
  repeat = var.full || case.n == 5 ? 100 : case.n == 50 ? 40 : 12

  input "arrival" {
    family = "exponential"
    rate   = 0.8
  }

  stage "sample" "arrival_data" {
    from = input.arrival
    size = 500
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
    size = 500
  }

  stage "fit" "service" {
    data   = stage.service_data
    family = "exponential"
  }

  model "queue" "mm1k" {
    arrivals          = stage.arrival
    service           = stage.service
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

  record = {
    beta_bar        = stage.tuned.bias
    delta           = abs(stage.tuned.bias) > stage.tuned.tolerance
    Delta           = stage.tuned.tolerance
    not_converged   = !stage.tuned.converged
    mean_iterations = stage.tuned.converged ? stage.tuned.iterations : null
    gamma_percent   = stage.tuned.converged && stage.tuned.iterations > 0 ? 100 * (1 - abs((stage.tuned.achieved - stage.tuned.target) / stage.tuned.bias)) : null
    tau_lambda      = stage.tuned.converged ? abs(stage.tuned.inputs.arrivals.parameters.rate - stage.arrival.parameters.rate) : null
    tau_mu          = stage.tuned.converged ? abs(stage.tuned.inputs.service.parameters.rate - stage.service.parameters.rate) : null
  }
}

stage "ingest" "reference" {
  path  = "../reference/recalibration/table2.csv"
  where = row.step == "anchored" && row.quantity != "max_iterations"
}

locals {
  figures = { for c in study.simulated.cases : "${c.n}" => c }
  cells = [
    for row in rows(stage.reference) : one([for ours in [local.figures["${row.n}"][row.quantity]] : {
      row    = row
      label  = "n = ${row.n}, ${row.quantity}"
      actual = ours.mean
      # A share or a count that seldom varies also gets room for three rare events. The means of
      # so few skewed values get 7 standard errors.
      within = 1e-4 + 7 * row.reference_se * sqrt(1 + coalesce(row.macro_replications, 0) / max(1, ours.n)) + 3 * lookup({ delta = 1, not_converged = 1, mean_iterations = 1 }, row.quantity, 0) / max(1, ours.n)
    }])
  ]
}

# docs/papers.md explains the tolerances.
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
