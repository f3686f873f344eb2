# Smooth arrival rates: from arrival times (in hours, as in ../reference/arrivals), and from five-minute counts.
variable "penalty" {
  type    = number
  default = 10 # null: choose it by RIC
}

variable "cyclic" { default = true }

# The counts are not shipped; README.md says where they are published, and what to expect.
variable "counts" {
  type    = path
  default = "../data/bank_calls.csv"
}

stage "ingest" "log" {
  path = "../reference/arrivals/arrivals.csv"
}

stage "arrivals" "days" {
  data       = stage.log
  column     = "time"
  day_column = "day"
  unit       = "h"
  period     = 24
  bin        = 1
}

stage "spline" "rate" {
  arrivals = stage.days
  spans    = 43
  cyclic   = var.cyclic
  penalty  = var.penalty
}

stage "ingest" "volumes" {
  path = var.counts
}

stage "arrivals" "bank" {
  data         = stage.volumes
  column       = "DateTime"
  count_column = "Calls"
  bin          = "5m"
  open         = ["07:00", "21:05"] # the rest of the day is unobserved, not empty
}

stage "poisson_check" "poisson" {
  arrivals = stage.bank
}

stage "spline" "bank_rate" {
  arrivals = stage.bank
}

output "spline" {
  value = {
    log_likelihood = stage.rate.log_likelihood
    edf            = stage.rate.edf
    ric            = stage.rate.ric
    penalty        = stage.rate.penalty
  }
}

output "bank" {
  value = {
    days          = stage.bank.days
    calls         = stage.bank.count
    poisson       = !stage.poisson.reject
    calls_per_day = stage.bank_rate.expected_count
  }
}
