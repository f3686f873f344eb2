# A week in quarter-hours, with up to about 300 agents and 340,000 calls. "make bench" times its staffing.
seed = 1

locals {
  # Calls a minute in each hour: a peak at 13:00, and fewer at the weekend.
  by_hour = [for hour in range(24) : 72 * (0.15 + 0.85 * max(0, 1 - pow((hour - 13) / 8, 2)))]
  rates   = [for hour in range(168) : local.by_hour[hour % 24] * (hour < 120 ? 1 : 0.6)]
}

input "calls" {
  family = "piecewise_constant"
  edges  = [for hour in range(169) : hour * 60]
  rates  = local.rates
  unit   = "m"
}

input "handle" {
  family  = "lognormal"
  meanlog = 1.14
  sdlog   = 0.7
}

input "patience" {
  family = "exponential"
  mean   = 5
}

model "queue" "center" {
  arrivals   = input.calls
  service    = input.handle
  patience   = input.patience
  servers    = 300
  late_after = "20s"
}

stage "staffing" "levels" {
  model    = model.center
  interval = "15m"
  targets  = { service_level = { at_least = 0.8, per = "interval" } }
}
