# A module for ../modules.hcl. It has no mistake of its own.
variable "rate" {
  type = number
  validation {
    condition     = var.rate > 0
    error_message = "A rate must be positive."
  }
}

input "gap" {
  family = "exponential"
  rate   = var.rate
}

output "gap" { value = input.gap }
