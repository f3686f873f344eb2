# Draws data from exponential distributions with known parameters, and fits an exponential to each data set.
variable "parameter" {
  description = "The parameter that truth gives and that the fits estimate."
  default     = "rate"

  validation {
    condition     = contains(["rate", "mean"], var.parameter)
    error_message = "The parameter must be \"rate\" or \"mean\"."
  }
}

variable "truth" {
  description = "The true parameter of each distribution, by name."
  type        = map(number)
}

variable "observations" {
  description = "The size of each data set."
  type        = number
}

input "truth" {
  for_each = var.truth
  family   = "exponential"
  rate     = var.parameter == "rate" ? each.value : null
  mean     = var.parameter == "mean" ? each.value : null
}

stage "sample" "data" {
  for_each = input.truth
  from     = each.value
  size     = var.observations
}

stage "fit" "fitted" {
  for_each  = stage.data
  data      = each.value
  family    = "exponential"
  parameter = var.parameter
}

# The fits, under the names that var.truth gives them.
output "fits" {
  value = stage.fitted
}
