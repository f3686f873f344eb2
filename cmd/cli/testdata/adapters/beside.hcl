# Joins a template's experiment, and sets its model beside the built-in queue: on
# the template's inputs, and on a curve with uneven days, whose re-estimates plumb works out.
variable "command" { type = list(string) }

input "curve" {
  family            = "piecewise_linear"
  edges             = [0, "2h", "4h"]
  rates             = [0.1, 0.35, 0.15]
  busyness_variance = 0.05
}

stage "sample" "days" {
  from = input.curve
  size = 40
  bin  = "30m"
}

stage "piecewise_linear" "curve_fit" {
  arrivals  = stage.days
  intervals = 2
  busyness  = true
}

model "external" "uneven" {
  command  = var.command
  inputs   = { arrivals = stage.curve_fit, service = stage.handle }
  settings = { agents = 2, late_after = 2 }
}

model "queue" "center_queue" {
  arrivals   = stage.rate
  service    = stage.handle
  servers    = 2
  late_after = 2
}

model "queue" "uneven_queue" {
  arrivals   = stage.curve_fit
  service    = stage.handle
  servers    = 2
  late_after = 2
}

stage "nominal" "uneven_base" {
  model        = model.uneven
  replications = 2000
}

stage "nominal" "queue_base" {
  model        = model.center_queue
  replications = 50000
}

stage "nominal" "uneven_queue_base" {
  model        = model.uneven_queue
  replications = 50000
}

stage "iu" "uneven_iu" {
  nominal  = stage.uneven_base
  response = "mean_wait"
}

stage "iu" "queue_iu" {
  nominal  = stage.queue_base
  response = "mean_wait"
}

stage "iu" "uneven_queue_iu" {
  nominal  = stage.uneven_queue_base
  response = "mean_wait"
}

stage "bias" "queue_bias" {
  nominal      = stage.queue_base
  response     = "mean_wait"
  replications = 100
}

output "pairs" {
  value = {
    fitted = [{ base = stage.base, iu = stage.uncertainty }, { base = stage.queue_base, iu = stage.queue_iu }]
    uneven = [{ base = stage.uneven_base, iu = stage.uneven_iu }, { base = stage.uneven_queue_base, iu = stage.uneven_queue_iu }]
  }
}

output "biases" { value = [stage.bias, stage.queue_bias] }
output "budget" { value = stage.total }
