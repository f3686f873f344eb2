# The experiment of Morgan (2018), Tables 3.4.1 and 3.4.2: what each input adds to the input uncertainty of the
# mean number in an M(t)/M/infinity queue, by formula and by simulation.
variable "rates" {
  description = "The arrivals a minute in each of four hours."
  type        = list(number)
}

variable "cases" {
  description = "The amounts of data: days of arrivals, and service times."
  type        = list(object({ days = number, services = number }))
}

variable "reference" {
  description = "The table's printed and recomputed cells."
  type        = path
}

variable "mean_service" { type = number }
variable "repeat" { type = number }

locals {
  edges = [0, 60, 120, 180, 240]
  # plumb's name for each arrival rate, by the thesis's name.
  parts = { for i in range(1, 5) : "lambda${i}" => "arrivals.rate_${i}" }
}

# The time-average number in the system has a closed form.
study "analytic" {
  cases  = var.cases
  repeat = 1

  input "arrivals" {
    family       = "piecewise_constant"
    edges        = local.edges
    rates        = var.rates
    observations = case.days
  }

  input "service" {
    family       = "exponential"
    mean         = var.mean_service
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
    { service = stage.exact.contributions.service, total = stage.exact.variance },
    { mean_number = stage.base.responses.in_system.mean },
  )
}

study "simulated" {
  cases  = var.cases
  repeat = var.repeat

  input "arrivals" {
    family = "piecewise_constant"
    edges  = local.edges
    rates  = var.rates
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
    mean   = var.mean_service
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

  # The corrected Taylor series method is plumb's default, and is not in the thesis.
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
  path  = var.reference
  where = row.method == "analytic_exact"
}

stage "ingest" "estimated" {
  path  = var.reference
  where = row.quantity == "relative_error_percent" || row.method == "tsa_score_corrected"
}

locals {
  analytic  = { for c in study.analytic.cases : c.days => c }
  simulated = { for c in study.simulated.cases : c.days => c }
  printed   = { for row in rows(stage.exact) : "${row.m_lambda} ${row.component}" => row.printed }
}

# The table gives the mean number in the system, and 100 times the square root of each contribution.
output "analytic_cells" {
  value = [
    for row in rows(stage.exact) : {
      row   = row
      label = "${row.m_lambda} days, analytical ${row.component} ${row.quantity}"
      actual = (
        row.component == "all"
        ? local.analytic[row.m_lambda].mean_number.mean
        : 100 * sqrt(local.analytic[row.m_lambda][row.component].mean)
      )
    }
  ]
}

# A cell is 100 times the square root of a mean contribution, or that figure's percent error
# against the printed analytical value.
output "simulated_cells" {
  value = [
    for row in rows(stage.estimated) : {
      row     = row
      label   = "${row.m_lambda} days, ${row.method} ${row.component} ${row.quantity}"
      repeats = local.simulated[row.m_lambda].mv_total.n
      actual = one([
        for sd in [100 * sqrt(local.simulated[row.m_lambda]["${row.method}_${row.component}"].mean)] :
        row.quantity == "sd_x100" ? sd : 100 * (sd / local.printed["${row.m_lambda} ${row.component}"] - 1)
      ])
    }
  ]
}
