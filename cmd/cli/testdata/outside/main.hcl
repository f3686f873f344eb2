# An exponential duration with the mean t has the mean square 2 t^2. So a day's penalty
# has the mean 2 jobs t^2, and an estimate of t from m values has the variance t^2 / m.
variable "jobs" { default = 10 }
variable "runs" { default = 2000 }

locals {
  t       = 3
  m       = 100
  penalty = 2 * var.jobs * pow(local.t, 2)
}

input "duration" {
  family       = "exponential"
  mean         = local.t
  observations = local.m
}

model "shop" "day" {
  duration = input.duration
  jobs     = var.jobs
}

stage "nominal" "base" {
  model        = model.day
  replications = 40000
}

stage "iu" "uncertainty" {
  nominal = stage.base
}

stage "bias" "bias" {
  nominal      = stage.base
  replications = 2000
}

stage "error_budget" "total" {
  iu   = stage.uncertainty
  bias = stage.bias
}

stage "sweep" "scaled" {
  model        = model.day
  factors      = [0.5, 2]
  replications = var.runs
}

stage "sample" "data" {
  from = input.duration
  size = 5000
}

stage "exceed" "long" {
  from   = stage.data
  table  = "rows"
  column = "value"
  limit  = local.t
}

study "small" {
  repeat = 1000

  stage "sample" "data" {
    from = input.duration
    size = 5
  }

  stage "fit" "duration" {
    data      = stage.data
    family    = "exponential"
    parameter = "mean"
  }

  model "shop" "fitted" {
    duration = stage.duration
    jobs     = var.jobs
  }

  stage "sweep" "fitted" {
    model        = model.fitted
    factors      = [1]
    replications = 10
  }

  model "shop" "single" {
    duration = input.duration
    jobs     = 1
  }

  stage "nominal" "single" {
    model        = model.single
    replications = 10
  }

  stage "exceed" "costly" {
    from   = stage.single
    column = "penalty"
    limit  = pow(2 * local.t, 2)
  }

  record = { penalty = rows(stage.fitted)[0].mean, costly = stage.costly.estimate }
}

check "closed_forms" {
  for_each = {
    nominal  = [stage.base.responses.penalty, local.penalty]
    variance = [{ mean = stage.uncertainty.variance, se = stage.uncertainty.variance_se }, 4 * pow(local.penalty, 2) / local.m]
    bias     = [stage.bias, local.penalty / local.m]
    low      = [{ mean = stage.total.low, se = stage.total.low_se }, local.penalty * pow(1 - 1.959964 / sqrt(local.m), 2)]
    high     = [{ mean = stage.total.high, se = stage.total.high_se }, local.penalty * pow(1 + 1.959964 / sqrt(local.m), 2)]
    halved   = [rows(stage.scaled)[0], local.penalty / 4]
    doubled  = [rows(stage.scaled)[1], local.penalty * 4]
    long     = [stage.long, exp(-1)]
    fitted   = [study.small.cases[0].penalty, local.penalty * (1 + 1 / 5)]
    costly   = [study.small.cases[0].costly, exp(-2)]
  }
  actual    = each.value[0]
  expected  = each.value[1]
  within_se = 4
}

output "answers" {
  value = { budget = stage.total, sweep = rows(stage.scaled), study = study.small.cases[0] }
}
