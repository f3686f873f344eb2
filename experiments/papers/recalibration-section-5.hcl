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

  input "arrival" {
    family = "exponential"
    rate   = case.rate
  }

  stage "sample" "arrival_data" {
    from = input.arrival
    size = 1000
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
    size = 1000
  }

  stage "fit" "service" {
    data   = stage.service_data
    family = "exponential"
  }

  # The mean number in the system. Above a load of 1 it mirrors that below, and at 1 the formula is 0/0.
  model "formula" "mm1k" {
    inputs = { arrival = stage.arrival, service = stage.service }
    let = {
      load  = param.arrival.rate / param.service.rate
      rho   = min(let.load, 1 / let.load)
      tail  = pow(let.rho, 100 + 1)
      below = let.rho > 1 - 1e-7 ? 100 / 2 : let.rho / (1 - let.rho) - (100 + 1) * let.tail / (1 - let.tail)
    }
    responses = { in_system = let.load > 1 ? 100 - let.below : let.below }
  }

  stage "nominal" "base" {
    model        = model.mm1k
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
    step         = 0.0001 # as good as the exact gradient
    bounds       = { for name in ["arrival.rate", "service.rate"] : name => { lower = 0.01 } }
  }

  # The paper bootstraps a new data set of the same size, drawn at the recalibrated rates.
  stage "sample" "new_arrival_data" {
    from = stage.tuned.inputs.arrival
    size = 1000
  }

  stage "fit" "new_arrival" {
    data   = stage.new_arrival_data
    family = "exponential"
  }

  stage "sample" "new_service_data" {
    from = stage.tuned.inputs.service
    size = 1000
  }

  stage "fit" "new_service" {
    data   = stage.new_service_data
    family = "exponential"
  }

  model "formula" "tuned" {
    inputs = { arrival = stage.new_arrival, service = stage.new_service }
    let = {
      load  = param.arrival.rate / param.service.rate
      rho   = min(let.load, 1 / let.load)
      tail  = pow(let.rho, 100 + 1)
      below = let.rho > 1 - 1e-7 ? 100 / 2 : let.rho / (1 - let.rho) - (100 + 1) * let.tail / (1 - let.tail)
    }
    responses = { in_system = let.load > 1 ? 100 - let.below : let.below }
  }

  stage "nominal" "again" {
    model        = model.tuned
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
  cells = [
    for row in rows(stage.reference) : one([for ours in [local.figures["${row.arrival_rate}"][row.quantity]] : {
      row    = row
      label  = "load ${row.arrival_rate}, ${row.quantity}"
      actual = ours.mean
      # A share or a count that seldom varies also gets room for three rare events.
      within = 1e-4 + 5 * row.reference_se * sqrt(1 + coalesce(row.macro_replications, 0) / max(1, ours.n)) + 3 * lookup({ not_converged = 1 }, row.quantity, 0) / max(1, ours.n)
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
