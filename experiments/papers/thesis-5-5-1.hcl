# Morgan (2018), Table 5.5.1: how near three fitted rates come to the truth, on Poisson days.
# The thesis does not give its true rate, so this is a reconstruction; docs/papers.md says what that means.
variable "seed" { default = 1 }
seed = var.seed

locals {
  dispersion = 1
  repeat     = 500
  # The truth is drawn through these times, and so is within 0.003 of its formula.
  times = [for i in concat(range(0, 1400, 5), range(1400, 1600), range(1600, 2401, 5)) : i / 100]
}

study "fits" {
  cases  = [{ days = 15, kappa = 5, xi = 1 }, { days = 100, kappa = 1, xi = 10 }]
  repeat = local.repeat

  input "truth" {
    family = "piecewise_linear"
    edges  = local.times
    rates  = [for t in local.times : 5 + sin(0.2617993877991494 * t) + case.kappa * exp(-18 * pow((t - 15) / case.xi, 2))] # 2 pi / 24
  }

  stage "sample" "days" {
    from       = input.truth
    size       = case.days
    bin        = 1
    dispersion = local.dispersion
  }

  stage "spline" "spl" {
    arrivals = stage.days
    spans    = 43 # 50 knots
    penalty  = [for j in range(-10, 11) : 5.12 * pow(2, j)]
  }

  stage "piecewise_quadratic" "pq" {
    arrivals = stage.days
  }

  stage "piecewise_linear" "pl" {
    arrivals = stage.days
  }

  stage "rate_error" "spl_error" {
    estimate = stage.spl
    truth    = input.truth
  }

  stage "rate_error" "pq_error" {
    estimate = stage.pq
    truth    = input.truth
  }

  stage "rate_error" "pl_error" {
    estimate = stage.pl
    truth    = input.truth
  }

  record = {
    spl_max = stage.spl_error.max_error, spl_integrated = stage.spl_error.integrated_error
    pq_max  = stage.pq_error.max_error, pq_integrated = stage.pq_error.integrated_error
    pl_max  = stage.pl_error.max_error, pl_integrated = stage.pl_error.integrated_error
  }
}

stage "ingest" "reference" {
  path  = "../reference/arrivals/tables_recomputed.csv"
  where = row.cv2 == local.dispersion
}

stage "ingest" "printed" {
  path = "../reference/arrivals/table_5_5_1.csv"
}

locals {
  found   = { for c in study.fits.cases : c.days => c }
  printed = { for row in rows(stage.printed) : "${row.days} ${row.method}" => row }
  cells = flatten([
    for row in rows(stage.reference) : [
      for error in ["max", "integrated"] : {
        label     = "${row.days} days, ${row.method}, ${error} error"
        actual    = local.found[row.days]["${lower(row.method)}_${error}"]
        reference = { mean = row["${error}_abs_error"], se = row["${error}_abs_error_se"] }
        printed   = local.printed["${row.days} ${row.method}"]["${error}_abs_error"]
        cv        = error == "integrated" ? row.integrated_abs_error_cv : null
      }
    ]
  ])
}

# docs/papers.md explains the tolerances.
check "reference" {
  for_each  = local.cells
  label     = each.value.label
  actual    = each.value.actual
  expected  = each.value.reference
  within_se = 5
}

check "variation" {
  for_each = [for cell in local.cells : cell if cell.cv != null]
  label    = "${each.value.label}, sd over mean"
  actual   = each.value.actual.sd / each.value.actual.mean
  expected = each.value.cv
  within   = 5 * each.value.cv * sqrt((0.5 + pow(each.value.cv, 2)) * (1 / local.repeat + 1 / 500))
}

# Only where the print and the recomputation are within three standard errors, and the print's rounding.
check "printed" {
  for_each  = [for cell in local.cells : cell if abs(cell.printed - cell.reference.mean) < 3 * sqrt(2) * cell.reference.se + 0.005]
  label     = each.value.label
  actual    = each.value.actual
  expected  = { mean = each.value.printed, se = each.value.reference.se }
  within    = abs(each.value.printed - each.value.reference.mean) # the print's own error
  within_se = 5
}
