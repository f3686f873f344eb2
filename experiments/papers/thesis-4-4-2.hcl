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

# The relevant bias is the second-order one at the true rates: the bias test's estimate without noise.
study "approximate" {
  grid   = { capacity = [10, 100], experiment = local.experiments }
  repeat = 1

  input "arrival" {
    family       = "exponential"
    rate         = local.loads[case.experiment - 1]
    observations = local.sizes[case.experiment - 1]
  }

  input "service" {
    family       = "exponential"
    rate         = 1
    observations = local.sizes[case.experiment - 1]
  }

  # The mean number in the system. Above a load of 1 it mirrors that below, and at 1 the formula is 0/0.
  model "formula" "mm1k" {
    inputs = { arrival = input.arrival, service = input.service }
    let = {
      load  = param.arrival.rate / param.service.rate
      rho   = min(let.load, 1 / let.load)
      tail  = pow(let.rho, case.capacity + 1)
      below = let.rho > 1 - 1e-7 ? case.capacity / 2 : let.rho / (1 - let.rho) - (case.capacity + 1) * let.tail / (1 - let.tail)
    }
    responses = { in_system = let.load > 1 ? case.capacity - let.below : let.below }
  }

  stage "nominal" "base" {
    model        = model.mm1k
    replications = 2
  }

  # Planned for hardly any noise, the design is narrow enough to give the derivatives at its center.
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

  input "arrival" {
    family = "exponential"
    rate   = case.load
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
      tail  = pow(let.rho, case.capacity + 1)
      below = let.rho > 1 - 1e-7 ? case.capacity / 2 : let.rho / (1 - let.rho) - (case.capacity + 1) * let.tail / (1 - let.tail)
    }
    responses      = { in_system = let.load > 1 ? case.capacity - let.below : let.below }
    noise_variance = 0.05
  }

  stage "nominal" "base" {
    model        = model.mm1k
    replications = 2 # the noise is known, so this only names the model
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
    row.capacity == 100 && contains([1, 3, 4, 6, 7], row.experiment) && contains(["mean_b_hat", "se_of_mean_b_hat"], row.quantity)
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
      # The widest of the standard error and of each side of the 3-sigma band, since some figures are skewed.
      within = row.se_at_1000 == null ? 0.0005 * row.reference : (row.quantity == "se_of_mean_b_hat" ? 12 : 5) * max(row.se_at_1000, (row.high_at_1000 - row.reference) / 3, (row.reference - row.low_at_1000) / 3)
    }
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
  within   = each.value.within + abs(each.value.row.printed - each.value.row.reference) # the print's own error
}
