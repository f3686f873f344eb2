# Morgan, Rhodes-Leader and Barton (2022), Table 3: recalibrating a stochastic activity network.
# The row for m = 50 does not reproduce, nor does the share that meets a bound at m = 5,000; docs/papers.md gives
# the likely cause. Those cells are checked against the reference alone.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

study "network" {
  grid   = { m = [50, 500, 5000] }
  repeat = var.full ? 1000 : 150

  # Thirteen activities, named by their events, with means from 1 to 13.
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

  model "san" "project" {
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
    model        = model.project
    replications = 2
  }

  stage "recalibrate" "tuned" {
    nominal               = stage.base
    replications          = 1000
    batch                 = 10
    max_iterations        = 1000
    bounds                = { for arc in split(" ", "ab ac bc bd bf cf de dg ef eh fi gh hi") : "${arc}.mean" => { lower = 0.01 } }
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
    gamma_percent   = stage.tuned.converged && stage.tuned.iterations > 0 ? 100 * (1 - abs((stage.tuned.achieved - stage.tuned.target) / stage.tuned.bias)) : null
  }
}

stage "ingest" "reference" {
  path  = "../reference/recalibration/table3.csv"
  where = row.step == "anchored" && !contains(["max_iterations", "distance_moved"], row.quantity)
}

locals {
  figures = { for c in study.network.cases : "${c.m}" => c }
  cells = [
    for row in rows(stage.reference) : one([for ours in [local.figures["${row.m}"][row.quantity]] : {
      row    = row
      label  = "m = ${row.m}, ${row.quantity}"
      actual = ours.mean
      # A share or a count that seldom varies also gets room for three rare events.
      within = 1e-4 + 5 * row.reference_se * sqrt(1 + coalesce(row.macro_replications, 0) / max(1, ours.n)) + 3 * lookup({ delta = 1, psi_percent = 100 }, row.quantity, 0) / max(1, ours.n)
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
