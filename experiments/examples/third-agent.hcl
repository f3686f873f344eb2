# Is a third agent worth it, and when? A decision for the SYNTHETIC help line of ../call-center.
seed = 1

stage "ingest" "calls" {
  path = "../call-center/synthetic-calls.csv"
  columns = {
    arrived = { type = "datetime" }
    handle  = { from = "handle_seconds", type = "duration", unit = "s" }
  }
  where = row.outcome == "answered"
}

stage "arrivals" "week" {
  data   = stage.calls
  column = "arrived"
  bin    = "30m"
}

stage "changepoint" "rate" {
  arrivals = stage.week
}

stage "fit" "handle" {
  data   = stage.calls
  column = "handle"
  family = "gamma"
}

model "queue" "two" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = 2
}

# The same four extra hours, spent in two ways.
model "queue" "morning" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = { "00:00" = 2, "08:00" = 3, "12:00" = 2 }
}

model "queue" "rush" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = { "00:00" = 2, "08:00" = 4, "10:00" = 2 }
}

stage "compare" "rota" {
  scenarios    = { two = model.two, morning = model.morning, rush = model.rush }
  response     = "mean_wait"
  replications = 5000
}
