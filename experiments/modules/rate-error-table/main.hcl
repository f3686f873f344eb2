# The experiment of Morgan (2018), Tables 5.5.1 to 5.5.3: the errors of a spline (spl), a piecewise-quadratic rate (pq)
# and a piecewise-linear rate (pl), each fitted to days drawn from a known arrival rate.
variable "dispersion" {
  description = "The variance of a count over its mean: 1 for Poisson days."
  type        = number
}

variable "printed" {
  description = "The table as the thesis prints it."
  type        = path
}

variable "repeat" { type = number }

locals {
  # The true rate is linear between these times, which keeps it within 0.003 of its formula.
  times = [for i in concat(range(0, 1400, 5), range(1400, 1600), range(1600, 2401, 5)) : i / 100]
}

study "fits" {
  cases  = [{ days = 15, kappa = 5, xi = 1 }, { days = 100, kappa = 1, xi = 10 }]
  repeat = var.repeat

  input "truth" {
    family = "piecewise_linear"
    edges  = local.times
    # A daily cycle, in which 0.26179... is 2 pi / 24, plus a peak at 15:00 whose height is kappa and width is xi.
    rates = [
      for t in local.times : 5 + sin(0.2617993877991494 * t) + case.kappa * exp(-18 * pow((t - 15) / case.xi, 2))
    ]
  }

  stage "sample" "days" {
    from       = input.truth
    size       = case.days
    bin        = 1
    dispersion = var.dispersion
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

  stage "rate_error" "error" {
    for_each = { spl = stage.spl, pq = stage.pq, pl = stage.pl }
    estimate = each.value
    truth    = input.truth
  }

  record = merge(
    { for method, error in stage.error : "${method}_max" => error.max_error },
    { for method, error in stage.error : "${method}_integrated" => error.integrated_error },
  )
}

stage "ingest" "reference" {
  path  = "../../reference/arrivals/tables_recomputed.csv"
  where = row.cv2 == var.dispersion
}

stage "ingest" "printed" {
  path = var.printed
}

locals {
  found   = { for c in study.fits.cases : c.days => c }
  printed = { for row in rows(stage.printed) : "${row.days} ${row.method}" => row }
}

# One cell for each number of days, method and kind of error. cv is the reference's sd over its mean.
output "cells" {
  value = flatten([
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
