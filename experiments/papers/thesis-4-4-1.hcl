# Morgan (2018), Table 4.4.1: the bias test on a response that is truly quadratic.
# The printed width needs a noise variance of 0.05, not the stated 0.01. The printed variance of the estimate is
# below that of the noise alone. Those cells are checked against the reference alone.
variable "seed" { default = 1 }
seed = var.seed

study "quadratic" {
  grid   = { noise = [0.01, 0.05] }
  repeat = 1000

  input "truth" {
    for_each = { x = { mean = 5, sd = 2 }, y = { mean = 2, sd = 1.5 } }
    family   = "normal"
    mean     = each.value.mean
    sd       = each.value.sd
  }

  stage "sample" "data" {
    for_each = input.truth
    from     = each.value
    size     = 40
  }

  stage "fit" "fitted" {
    for_each = stage.data
    data     = each.value
    family   = "normal"
    hold     = ["sd"]
  }

  model "formula" "surface" {
    inputs         = stage.fitted
    let            = { x = param.x.mean, y = param.y.mean }
    responses      = { eta = 2 + 3 * let.x + let.y + 4 * let.x * let.y + let.x * let.x + 2 * let.y * let.y }
    noise_variance = case.noise
  }

  stage "nominal" "base" {
    model        = model.surface
    replications = 2 # the noise variance is known, so no pilot run is needed
  }

  stage "ccd" "design" {
    nominal        = stage.base
    relevant_bias  = 0.2125
    noise_variance = case.noise
    replications   = 1000
    center_points  = 2
  }

  stage "bias_test" "test" {
    ccd = stage.design
  }

  record = { a = stage.design.width, estimate = stage.test.estimate, power = stage.test.reject }
}

# A fit by maximum likelihood divides the variance by 40.
stage "ingest" "reference" {
  path  = "../reference/bias/table_4_4_1.csv"
  where = row.variance_divisor == 40 && contains(["a", "mean_b_hat", "var_b_hat", "power"], row.quantity)
}

locals {
  figures = {
    for c in study.quadratic.cases :
    c.noise => { a = c.a.mean, mean_b_hat = c.estimate.mean, var_b_hat = pow(c.estimate.sd, 2), power = c.power.mean }
  }
  cells = [
    for row in rows(stage.reference) : {
      row    = row
      label  = "noise ${row.noise_variance}, ${row.quantity}"
      actual = local.figures[row.noise_variance][row.quantity]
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
