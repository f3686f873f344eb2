# Morgan (2018), Table 3.4.3: how staffing changes what each interval adds to input uncertainty.
# The thesis's data are private, so this runs its procedure on a SYNTHETIC call center, that of
# ../examples/benchmark-day.hcl. No printed number can be checked, but the thesis's finding can.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

locals {
  edges = [0, 120, 390, 480, 780, 1020, 1140, 1320, 1440]
  rates = [0.7, 0.4, 1.2, 1.6, 1.5, 2.9, 2.3, 1.3]
  # Calls take 8 minutes on average, and this keeps the agents 60% busy.
  proportional = { for i, rate in local.rates : local.edges[i] => ceil(rate * 8 / 0.6) }
}

input "calls" {
  family = "piecewise_constant"
  edges  = local.edges
  rates  = local.rates
}

input "handle" {
  family = "gamma"
  shape  = 3.408
  scale  = 2.347
}

study "staffing" {
  # 19 agents would be 60% busy if the day's calls came evenly; 29 are half as many again.
  grid   = { agents = ["proportional", 19, 29] }
  repeat = var.full ? 1000 : 10

  stage "sample" "days" {
    from = input.calls
    size = 26
  }

  stage "changepoint" "rate" {
    arrivals = stage.days
    edges    = local.edges
  }

  stage "sample" "times" {
    from = input.handle
    size = 52711
  }

  stage "fit" "handle" {
    data   = stage.times
    family = "gamma"
    method = "moments"
  }

  model "queue" "center" {
    arrivals = stage.rate
    service  = stage.handle
    servers  = case.agents == "proportional" ? local.proportional : case.agents
  }

  stage "nominal" "base" {
    model        = model.center
    replications = 1000
  }

  stage "iu" "tsa" {
    nominal  = stage.base
    response = "mean_wait"
  }

  stage "iu" "mv" {
    nominal      = stage.base
    response     = "mean_wait"
    method       = "mean_variance"
    resamples    = 40
    replications = 100
  }

  record = merge([
    for method, found in { mv = stage.mv, tsa = stage.tsa } : merge(
      { for i in range(1, 9) : "${method}_lambda${i}" => found.parameter_contributions["arrivals.rate_${i}"] },
      { "${method}_service" = found.contributions.service, mean_wait = stage.base.responses.mean_wait.mean },
    )
  ]...)
}

# With constant staff, both methods put most of the doubt from arrivals on the evening peak.
check "peak" {
  for_each = { for pair in setproduct([1, 2], ["mv", "tsa"]) : "${study.staffing.cases[pair[0]].agents} agents, ${pair[1]}" => pair }
  condition = (
    study.staffing.cases[each.value[0]]["${each.value[1]}_lambda6"].mean ==
    max([for i in range(1, 9) : study.staffing.cases[each.value[0]]["${each.value[1]}_lambda${i}"].mean]...)
  )
}
