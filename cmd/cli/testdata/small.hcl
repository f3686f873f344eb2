variable "servers" { default = 2 }
variable "replications" { default = 200 }

variable "log" {
  type    = path
  default = "calls.csv"
}

stage "ingest" "calls" {
  path = var.log
  columns = {
    arrived = { type = "datetime" }
    handle  = { from = "handle_seconds", type = "duration", unit = "s" }
  }
  where = row.outcome == "answered"
}

stage "arrivals" "week" {
  data   = stage.calls
  column = "arrived"
}

stage "changepoint" "rate" {
  arrivals = stage.week
}

stage "fit" "handle" {
  data   = stage.calls
  column = "handle"
  family = "gamma"
}

model "queue" "center" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = var.servers
}

stage "nominal" "base" {
  model        = model.center
  replications = var.replications
}

stage "iu" "uncertainty" {
  nominal  = stage.base
  response = "mean_wait"
}

output "calls" { value = stage.week.count }
output "wait" { value = stage.base.responses.mean_wait }
