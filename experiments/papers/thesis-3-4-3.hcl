# Morgan (2018), Table 3.4.3: how staffing changes what each interval adds to input uncertainty.
# The thesis's data are private, so this runs its procedure on a SYNTHETIC call center, that of
# ../examples/benchmark-day.hcl. No printed number can be checked, but the thesis's finding can.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

module "center" {
  source = "../modules/synthetic-center"
}

study "staffing" {
  # 19 agents would be 60% busy if the day's calls came evenly; 29 are 50% more.
  grid   = { agents = ["proportional", 19, 29] }
  repeat = var.full ? 1000 : 10

  stage "sample" "days" {
    from = module.center.calls
    size = 26
  }

  stage "changepoint" "rate" {
    arrivals = stage.days
    edges    = module.center.edges
  }

  stage "sample" "times" {
    from = module.center.handle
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
    servers  = case.agents == "proportional" ? module.center.proportional_staff : case.agents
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

# With constant staff, both methods put most of the uncertainty from arrivals on the evening peak.
check "peak" {
  for_each = {
    for pair in setproduct([1, 2], ["mv", "tsa"]) : "${study.staffing.cases[pair[0]].agents} agents, ${pair[1]}" => pair
  }
  condition = (
    study.staffing.cases[each.value[0]]["${each.value[1]}_lambda6"].mean ==
    max([for i in range(1, 9) : study.staffing.cases[each.value[0]]["${each.value[1]}_lambda${i}"].mean]...)
  )
}
