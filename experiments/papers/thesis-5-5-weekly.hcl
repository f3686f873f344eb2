# Morgan (2018), section 5.5.2: a weekly cycle of arrivals at an emergency department, over 24 weeks.
# The thesis's data are private, so these are SYNTHETIC: a tide each day, highest on Monday, and days
# that differ in busyness by 4%. No printed number can be checked, but the thesis's findings can.
variable "seed" { default = 1 }
seed = var.seed

locals {
  hours = range(0, 169)
  days  = [1.15, 1.02, 0.98, 0.97, 0.97, 0.95, 1.0, 1.15]
  # Patients an hour, from Monday at midnight.
  rates = [for t in local.hours : 11 + (3 + 4 * local.days[floor(t / 24)]) * sin(0.2617993877991494 * (t - 8)) + 12 * (
    local.days[floor(t / 24)] + (t % 24) / 24 * (local.days[min(7, floor(t / 24) + 1)] - local.days[floor(t / 24)]) - 1
  )]
}

input "truth" {
  family            = "piecewise_linear"
  unit              = "h"
  edges             = local.hours
  rates             = local.rates
  busyness_variance = 0.0016
}

study "summers" {
  repeat = 60

  stage "sample" "weeks" {
    from = input.truth
    size = 24
    bin  = 1
  }

  stage "poisson_check" "poisson" {
    arrivals = stage.weeks
  }

  stage "spline" "spl" {
    arrivals = stage.weeks
    spans    = 49 # 56 knots
    busyness = true
  }

  stage "piecewise_quadratic" "pq" {
    arrivals   = stage.weeks
    covariance = "days"
  }

  stage "rate_error" "spl_error" {
    estimate = stage.spl
    truth    = input.truth
  }

  stage "rate_error" "pq_error" {
    estimate = stage.pq
    truth    = input.truth
  }

  stage "rate_error" "apart" {
    estimate = stage.spl
    truth    = stage.pq
  }

  record = {
    not_poisson = stage.poisson.reject
    busyness    = stage.spl.busyness_variance
    total       = stage.pq.expected_count
    total_error = pow(stage.spl.expected_count_se, 2)
    spl         = stage.spl_error.integrated_error
    pq          = stage.pq_error.integrated_error
    apart       = stage.apart.integrated_error
  }
}

locals {
  found = study.summers.cases[0]
  daily = [for d in range(0, 168, 24) : sum([for t in range(d, d + 24) : (local.rates[t] + local.rates[t + 1]) / 2])]
  total = sum(local.daily)
}

# The thesis finds its counts overdispersed, and the two fits much alike.
check "findings" {
  for_each = {
    "the check fails"              = local.found.not_poisson.mean > 0.5
    "the fits are within 5%"       = local.found.apart.mean < 0.05 * local.total
    "the spline is no further off" = local.found.spl.mean < local.found.pq.mean + 5 * local.found.pq.se
  }
  condition = each.value
}

check "truth" {
  for_each = {
    total       = local.total
    busyness    = 0.0016
    total_error = (local.total + 0.0016 * sum([for mean in local.daily : mean * mean])) / 24
  }
  actual    = local.found[each.key]
  expected  = each.value
  within_se = 5
}
