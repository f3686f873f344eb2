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

  input "arrival" {
    family = "exponential"
    rate   = case.rate
  }

  stage "sample" "arrival_data" {
    from = input.arrival
    size = case.m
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
    size = case.m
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

  stage "recalibrate" "tuned" {
    nominal      = stage.base
    halving      = case.variant == "halving"
    target       = local.target
    tolerance    = 0.025 * local.target
    replications = 1
    step         = 0.0001 # as good as the exact gradient
    bounds       = { for name in ["arrival.rate", "service.rate"] : name => { lower = 0.01 } }
  }

  locals {
    load    = stage.arrival.parameters.rate / stage.service.parameters.rate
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
    tau_lambda      = local.counted ? abs(stage.tuned.inputs.arrival.parameters.rate - stage.arrival.parameters.rate) : null
    tau_mu          = local.counted ? abs(stage.tuned.inputs.service.parameters.rate - stage.service.parameters.rate) : null
  }
}

stage "ingest" "reference" {
  path  = "../reference/recalibration/table1.csv"
  where = contains(["beta_bar", "delta", "Delta", "not_converged", "mean_iterations", "gamma_percent", "tau_lambda", "tau_mu"], row.quantity)
}

locals {
  figures = { for c in study.exact.cases : "${c.rate} ${c.m} ${c.variant}" => c }
  cells = [
    for row in rows(stage.reference) : one([for ours in [local.figures["${row.arrival_rate} ${row.m} ${row.variant}"][row.quantity]] : {
      row    = row
      label  = "load ${row.arrival_rate}, m = ${row.m}, ${row.variant}, ${row.quantity}"
      actual = ours.mean
      # A share or a count that seldom varies also gets room for three rare events.
      within = 1e-4 + 5 * row.reference_se * sqrt(1 + coalesce(row.macro_replications, 0) / max(1, ours.n)) + 3 * lookup({ delta = 1, not_converged = 1 }, row.quantity, 0) / max(1, ours.n)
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
