# Morgan (2018), Table 4.4.2: the bias test on the mean number in an M/M/1/C queue.
# At a capacity of 100 the estimate is so heavy-tailed in five experiments that the mean and the standard error
# of 1,000 of them say little; there the median and the power are checked.
variable "seed" { default = 1 }
seed = var.seed

locals {
  loads       = [0.25, 0.25, 0.5, 0.5, 0.5, 5 / 6, 5 / 6, 5 / 6]
  sizes       = [40, 100, 40, 100, 1000, 100, 1000, 5000]
  experiments = range(1, 9)
}

# The relevant bias is the second-order bias at the true rates, which is the bias test's estimate without noise.
study "approximate" {
  grid   = { capacity = [10, 100], experiment = local.experiments }
  repeat = 1

  input "truth" {
    for_each     = { arrival = local.loads[case.experiment - 1], service = 1 }
    family       = "exponential"
    rate         = each.value
    observations = local.sizes[case.experiment - 1]
  }

  module "mm1k" {
    source   = "../modules/mm1k-formula"
    inputs   = input.truth
    capacity = case.capacity
  }

  stage "nominal" "base" {
    model        = module.mm1k.model
    replications = 2
  }

  # A design for almost no noise is narrow enough to give the derivatives at its center.
  stage "ccd" "design" {
    nominal        = stage.base
    relevant_bias  = 1
    noise_variance = 1e-12
    replications   = 1
  }

  stage "bias_test" "test" {
    ccd = stage.design
  }

  record = { bias = stage.test.estimate }
}

study "queue" {
  cases = [
    for c in study.approximate.cases : {
      capacity   = c.capacity
      experiment = c.experiment
      load       = local.loads[c.experiment - 1]
      m          = local.sizes[c.experiment - 1]
      # Rounded, since a case's settings choose its random numbers and last bits differ between processors.
      b_approx = tonumber(format("%.4g", c.bias.mean))
    }
  ]
  repeat = 1000

  module "rates" {
    source       = "../modules/fitted-exponentials"
    truth        = { arrival = case.load, service = 1 }
    observations = case.m
  }

  module "mm1k" {
    source         = "../modules/mm1k-formula"
    inputs         = module.rates.fits
    capacity       = case.capacity
    noise_variance = 0.05
  }

  stage "nominal" "base" {
    model        = module.mm1k.model
    replications = 2 # the noise variance is known, so no pilot run is needed
  }

  stage "ccd" "design" {
    nominal        = stage.base
    relevant_bias  = case.b_approx
    noise_variance = 0.05
    replications   = 500
    center_points  = 2
  }

  stage "bias_test" "test" {
    ccd = stage.design
  }

  record = { estimate = stage.test.estimate, power = stage.test.reject }
}

stage "ingest" "reference" {
  path = "../reference/bias/table_4_4_2.csv"
  where = row.quantity != "a" && !(
    row.capacity == 100 && contains([1, 3, 4, 6, 7], row.experiment) &&
    contains(["mean_b_hat", "se_of_mean_b_hat"], row.quantity)
  )
}

locals {
  figures = {
    for c in study.queue.cases : "${c.capacity} ${c.experiment}" => {
      b_approx         = c.b_approx
      mean_b_hat       = c.estimate.mean
      se_of_mean_b_hat = c.estimate.se
      median_b_hat     = c.estimate.median
      power            = c.power.mean
    }
  }
  cells = [
    for row in rows(stage.reference) : {
      row    = row
      label  = "capacity ${row.capacity}, experiment ${row.experiment}, ${row.quantity}"
      actual = local.figures["${row.capacity} ${row.experiment}"][row.quantity]
      # Some figures are skewed, so the standard error is at least a third of each side of the 3-sigma band.
      within = row.se_at_1000 == null ? 0.0005 * row.reference : (row.quantity == "se_of_mean_b_hat" ? 12 : 5) * max(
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
