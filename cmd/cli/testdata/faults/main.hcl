# Puts every sort of file into a cache and among the results. Its data is synthetic.
variable "size" { default = 512 }
variable "replications" { default = 6 }

input "truth" {
  family = "exponential"
  rate   = 2
}

stage "sample" "data" {
  from = input.truth
  size = var.size
}

stage "fit" "job" {
  data   = stage.data
  family = "exponential"
}

# A replication is long enough to be stored by itself.
model "queue" "shop" {
  arrivals = input.truth
  service  = stage.job
  servers  = 2
  horizon  = 40000
}

stage "nominal" "base" {
  model        = model.shop
  replications = var.replications
}

study "means" {
  grid   = { size = [5, 10] }
  repeat = var.replications

  stage "sample" "few" {
    from = stage.job
    size = case.size
  }
  stage "fit" "again" {
    data   = stage.few
    family = "exponential"
  }
  record = { mean = stage.again.mean }
}

stage "command" "note" {
  command = ["cp", "replications.csv", "notes/runs.txt"]
  tables  = { "replications.csv" = stage.base }
  outputs = ["notes/runs.txt"]
}

output "wait" { value = stage.base.responses.mean_wait.mean }
output "mean" { value = study.means.cases[1].mean.mean }
