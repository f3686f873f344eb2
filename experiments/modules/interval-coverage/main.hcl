# Makes an error budget, and says whether each of three 95% intervals holds the true response.
variable "iu" { description = "An iu stage." }
variable "truth" { type = number }

variable "bias" {
  description = "A bias stage, if the budget is to have one."
  default     = null
}

stage "error_budget" "total" {
  iu   = var.iu
  bias = var.bias
}

locals {
  error = stage.total.estimate - var.truth
}

output "budget" {
  value = stage.total
}

# The intervals are the budget's own, one for simulation noise alone, and a normal one with both variances.
output "record" {
  value = {
    covered    = stage.total.low <= var.truth && var.truth <= stage.total.high
    noise_only = abs(local.error) <= 1.96 * stage.total.se
    normal     = pow(local.error, 2) <= pow(1.96, 2) * (var.iu.variance + var.iu.simulation_variance)
  }
}
