# Morgan (2018), Table 4.4.3: the bias test and the lack-of-fit test on linear, quadratic and cubic responses.
# One printed bias (cubic1, m = 100, r = 500) is a misprint, and is checked against the reference alone.
variable "seed" { default = 1 }
seed = var.seed

locals {
  # eta = 3 - 10x + 4y + square * (8xy + 2.5x^2 - 2.5y^2) + x3 * x^3 + y3 * y^3
  responses = {
    linear    = { square = 0, x3 = 0, y3 = 0 }
    quadratic = { square = 1, x3 = 0, y3 = 0 }
    cubic1    = { square = 1, x3 = 0.4, y3 = -0.8 }
    cubic2    = { square = 1, x3 = 0.8, y3 = -3 }
  }
}

study "shapes" {
  grid   = { response = ["linear", "quadratic", "cubic1", "cubic2"], r = [50, 500], m = [10, 100, 1000] }
  repeat = 1000

  # The means are 3 and 2. A mean of m exponentials has variance mean^2 / m and third moment 2 mean^3 / m^2.
  locals {
    terms    = local.responses[case.response]
    b_approx = (local.terms.square * 2.5 * (9 - 4) + 3 * (27 * local.terms.x3 + 8 * local.terms.y3)) / case.m
    b        = local.b_approx + 2 * (27 * local.terms.x3 + 8 * local.terms.y3) / pow(case.m, 2)
    noise    = case.response == "linear" ? 0.1 : 250 * local.b
  }

  module "means" {
    source       = "../modules/fitted-exponentials"
    parameter    = "mean"
    truth        = { x = 3, y = 2 }
    observations = case.m
  }

  model "formula" "surface" {
    inputs = module.means.fits
    let = {
      x      = param.x.mean
      y      = param.y.mean
      square = 8 * let.x * let.y + 2.5 * let.x * let.x - 2.5 * let.y * let.y
      cube   = local.terms.x3 * pow(let.x, 3) + local.terms.y3 * pow(let.y, 3)
    }
    responses      = { eta = 3 - 10 * let.x + 4 * let.y + local.terms.square * let.square + let.cube }
    noise_variance = local.noise
  }

  stage "nominal" "base" {
    model        = model.surface
    replications = 2 # the noise variance is known, so no pilot run is needed
  }

  stage "iu" "uncertainty" {
    nominal = stage.base
  }

  stage "ccd" "design" {
    nominal        = stage.base
    relevant_bias  = case.response == "linear" ? sqrt(0.3 * stage.uncertainty.variance) : local.b_approx
    noise_variance = local.noise
    replications   = case.r
    center_points  = 2
  }

  stage "bias_test" "test" {
    ccd = stage.design
  }

  stage "lack_of_fit" "quadratic" {
    ccd = stage.design
  }

  record = {
    b                = local.b
    b_approx         = local.b_approx
    mean_b_hat       = stage.test.estimate
    power            = stage.test.reject
    lack_of_fit_rate = stage.quadratic.reject
  }
}

stage "ingest" "reference" {
  path  = "../reference/bias/table_4_4_3.csv"
  where = row.quantity != "expected_b_hat"
}

locals {
  figures = { for c in study.shapes.cases : "${c.response} ${c.m} ${c.r}" => c }
  cells = [
    for row in rows(stage.reference) : {
      row    = row
      label  = "${row.response}, m = ${row.m}, r = ${row.r}, ${row.quantity}"
      actual = local.figures["${row.response} ${row.m} ${row.r}"][row.quantity].mean
      # Some figures are skewed, so the standard error is at least a third of each side of the 3-sigma band.
      within = row.se_at_1000 == null ? 1e-6 : 5 * max(
        row.se_at_1000, (row.high_at_1000 - row.reference) / 3, (row.reference - row.low_at_1000) / 3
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
  within   = each.value.within + abs(each.value.row.printed - each.value.row.reference) # the print's own error
}
