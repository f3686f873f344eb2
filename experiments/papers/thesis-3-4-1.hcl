# Morgan (2018), Table 3.4.1: what each input adds to the input uncertainty of an M(t)/M/infinity queue.
# The printed analytical service and total cells use the steady-state formula, and 8 of the 18 printed
# Taylor cells differ from the reference for no known cause. Those are checked against the reference alone.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

locals {
  edges = [0, 60, 120, 180, 240]
  rates = [1 / 3, 1 / 2, 5 / 12, 1 / 3]
  mean  = 5
  cases = [{ days = 2, services = 190 }, { days = 20, services = 1900 }, { days = 100, services = 9500 }]
  parts = {
    lambda1 = "arrivals.rate_1", lambda2 = "arrivals.rate_2", lambda3 = "arrivals.rate_3", lambda4 = "arrivals.rate_4"
  }
}

# The time-average number in the system has a closed form.
study "analytic" {
  cases  = local.cases
  repeat = 1

  input "arrivals" {
    family       = "piecewise_constant"
    edges        = local.edges
    rates        = local.rates
    observations = case.days
  }

  input "service" {
    family       = "exponential"
    mean         = local.mean
    observations = case.services
  }

  model "formula" "exact" {
    inputs = { arrivals = input.arrivals, service = input.service }
    let = {
      s    = param.service.mean
      stay = exp(-60 / let.s) # the chance that a service outlasts an interval
      rest = let.s * let.s * (1 - let.stay)
    }
    responses = {
      in_system = (
        param.arrivals.rate_1 * (60 * let.s - let.rest * pow(let.stay, 3)) +
        param.arrivals.rate_2 * (60 * let.s - let.rest * pow(let.stay, 2)) +
        param.arrivals.rate_3 * (60 * let.s - let.rest * let.stay) +
        param.arrivals.rate_4 * (60 * let.s - let.rest)
      ) / 240
    }
  }

  stage "nominal" "base" {
    model        = model.exact
    replications = 2
  }

  stage "iu" "exact" {
    nominal = stage.base
    step    = 0.01
  }

  record = merge(
    { for name, label in local.parts : name => stage.exact.parameter_contributions[label] },
    { service = stage.exact.contributions.service, total = stage.exact.variance, mean_number = stage.base.responses.in_system.mean },
  )
}

study "simulated" {
  cases  = local.cases
  repeat = var.full ? 1000 : 200

  input "arrivals" {
    family = "piecewise_constant"
    edges  = local.edges
    rates  = local.rates
  }

  stage "sample" "days" {
    from = input.arrivals
    size = case.days
  }

  stage "changepoint" "rate" {
    arrivals = stage.days
    edges    = local.edges
  }

  input "service" {
    family = "exponential"
    mean   = local.mean
  }

  stage "sample" "service_data" {
    from = input.service
    size = case.services
  }

  stage "fit" "service" {
    data      = stage.service_data
    family    = "exponential"
    parameter = "mean"
  }

  model "queue" "system" {
    arrivals = stage.rate
    service  = stage.service
    servers  = "infinite"
  }

  stage "nominal" "base" {
    model        = model.system
    replications = 500
  }

  stage "iu" "mv" {
    nominal     = stage.base
    response    = "mean_in_system"
    method      = "mean_variance"
    resamples   = 40
    corrections = false
  }

  stage "iu" "tsa" {
    nominal     = stage.base
    response    = "mean_in_system"
    corrections = false
  }

  # This one, plumb's default, is not in the thesis.
  stage "iu" "corrected" {
    nominal  = stage.base
    response = "mean_in_system"
  }

  record = merge([
    for method, found in { mv = stage.mv, tsa = stage.tsa, tsa_score_corrected = stage.corrected } : merge(
      { for name, label in local.parts : "${method}_${name}" => found.parameter_contributions[label] },
      { "${method}_service" = found.contributions.service, "${method}_total" = found.variance },
    )
  ]...)
}

stage "ingest" "exact" {
  path  = "../reference/iu/table_3_4_1.csv"
  where = row.method == "analytic_exact"
}

stage "ingest" "estimated" {
  path  = "../reference/iu/table_3_4_1.csv"
  where = row.quantity == "relative_error_percent" || row.method == "tsa_score_corrected"
}

locals {
  analytic  = { for c in study.analytic.cases : c.days => c }
  simulated = { for c in study.simulated.cases : c.days => c }
  printed   = { for row in rows(stage.exact) : "${row.m_lambda} ${row.component}" => row.printed }

  # The table gives 100 times the root of a mean contribution, or its error against the printed analytical value.
  cells = concat([
    for row in rows(stage.exact) : {
      row    = row
      label  = "${row.m_lambda} days, analytical ${row.component} ${row.quantity}"
      actual = row.component == "all" ? local.analytic[row.m_lambda].mean_number.mean : 100 * sqrt(local.analytic[row.m_lambda][row.component].mean)
      # The reference integrates over the service estimate, where this is of first order in 1 / services.
      within = 0.0001 + (contains(["service", "total"], row.component) ? row.reference / row.m_theta : 0)
    }
    ], [
    for row in rows(stage.estimated) : {
      row   = row
      label = "${row.m_lambda} days, ${row.method} ${row.component} ${row.quantity}"
      actual = one([
        for sd in [100 * sqrt(local.simulated[row.m_lambda]["${row.method}_${row.component}"].mean)] :
        row.quantity == "sd_x100" ? sd : 100 * (sd / local.printed["${row.m_lambda} ${row.component}"] - 1)
      ])
      within = 5 * row.reference_se * sqrt(1 + row.macro_replications / local.simulated[row.m_lambda].mv_total.n)
    }
  ])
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
