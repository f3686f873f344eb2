# The blocks that run other programs. The tests put one called worker on the PATH.
seed = 1

input "task" {
  family       = "exponential"
  rate         = 2
  observations = 50
}

input "other_task" {
  family = "exponential"
  rate   = 3
}

model "external" "shop" {
  command = ["worker"]
  inputs  = { job = input.task }
}

stage "nominal" "shop" {
  model        = model.shop
  replications = 4
}

stage "command" "shout" {
  command = ["worker", "join", "loud.csv", "other.csv"]
  outputs = ["loud.csv"]
}
