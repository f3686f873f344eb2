# The exact steady-state mean number in an M/M/1/K queue, as a model of its two rates.
variable "inputs" {
  description = "Two exponential inputs or fits, named arrival and service."
}

variable "capacity" { type = number }
variable "noise_variance" { default = 0 }

# The formula is 0/0 at a load of 1, where its limit is capacity / 2. At a load above 1,
# the mean number is the capacity minus the mean number at the reciprocal load.
model "formula" "queue" {
  inputs = var.inputs
  let = {
    load = param.arrival.rate / param.service.rate
    rho  = min(let.load, 1 / let.load)
    tail = pow(let.rho, var.capacity + 1)
    mean_at_rho = (
      let.rho > 1 - 1e-7
      ? var.capacity / 2
      : let.rho / (1 - let.rho) - (var.capacity + 1) * let.tail / (1 - let.tail)
    )
  }
  responses      = { in_system = let.load > 1 ? var.capacity - let.mean_at_rho : let.mean_at_rho }
  noise_variance = var.noise_variance
}

output "model" {
  value = model.queue
}
