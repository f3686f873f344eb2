# The model of baselines/shop.py, through the Python adapter.
variable "python" { default = "python3" }
variable "milliseconds" { default = 10 }
variable "replications" { default = 1000 }

variable "chatter" {
  default     = 0
  description = "The kilobytes that each replication prints."
}

model "external" "shop" {
  command  = [var.python, "baselines/shop.py"]
  sources  = ["../../cmd/cli/templates/simpy/plumb_adapter.py"]
  settings = { milliseconds = var.milliseconds, chatter = var.chatter }
}

stage "nominal" "base" {
  model        = model.shop
  replications = var.replications
}

output "wait" {
  value = stage.base.responses.mean_wait.mean
}
