# The blocks that chain.hcl lacks, for arrival rates and further families. It is apart so that both stay quick.
seed = 1

stage "ingest" "whole" {
  path = "log.csv"
}

input "tide" {
  family = "piecewise_linear"
  edges  = [0, 12, 24]
  rates  = [1, 4, 1]
}

stage "sample" "tides" {
  from = input.tide
  size = 6
  bin  = 2
}

stage "sample" "other_tides" {
  from = input.tide
  size = 5
}

stage "arrivals" "plain" {
  data       = stage.tides
  column     = "time"
  day_column = "day"
  period     = 24
  bin        = 3
}

stage "arrivals" "bare" {
  data   = stage.tides
  column = "time"
  period = 24
}

stage "arrivals" "counted" {
  data         = stage.whole
  column       = "arrived"
  count_column = "handle_seconds"
  where        = row.arrived < "2026-03-04"
  interval     = "1s"
  bin          = "2h"
}

stage "poisson_check" "check" {
  arrivals = stage.plain
}

stage "spline" "smooth" {
  arrivals = stage.plain
  spans    = 6
}

stage "piecewise_linear" "lines" {
  arrivals = stage.plain
}

stage "piecewise_quadratic" "arcs" {
  arrivals  = stage.plain
  intervals = 4
}

stage "rate_error" "miss" {
  estimate = stage.lines
  truth    = input.tide
}

input "peaked" {
  family = "triangular"
  min    = 0.1
  mode   = 0.2
  max    = 0.6
}

input "fixed" {
  family = "constant"
  value  = 0.3
}

input "listed" {
  family = "empirical"
  values = [0.1, 0.5]
}

model "queue" "smooth" {
  arrivals = stage.smooth
  service  = input.peaked
  patience = input.listed
  servers  = 1
}

model "queue" "arcs" {
  arrivals = stage.arcs
  service  = input.fixed
  servers  = 1
}

stage "nominal" "waves" {
  model        = model.smooth
  replications = 10
}

stage "nominal" "bows" {
  model        = model.arcs
  replications = 10
}
