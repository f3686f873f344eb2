stage "ingest" "log" {
  path    = "never read.csv"
  columns = { at = { type = "datetime" }, wait = { type = "number" } }
}

stage "arrivals" "days" {
  data         = stage.log
  column       = "at"
  count_column = "calls"   # error: no column "calls"
  open         = ["07:00"] # error: a start and an end
  from         = "2026-03-09"
  to           = "2026-03-02"         # error: after from
  exclude      = ["2026-03-04 12:00"] # error: whole days
  written_in   = "UTC"                # error: needs timezone
}

stage "arrivals" "zoned" {
  data     = stage.log
  column   = "at"
  timezone = "London"     # error: such as "Europe/London"
  from     = "03/04/2026" # error: a date is written as

  empty_intervals = "zero" # error: needs count_column
}

stage "spline" "rate" {
  arrivals   = stage.zoned
  spans      = 100000 # error: at most 500
  penalty    = -1     # error: at least 0
  busyness   = true
  covariance = "poisson" # error: are not Poisson
}

stage "fit" "patience" {
  data     = stage.log
  column   = "wait"
  family   = "uniform"
  censored = row.served # error: no column "served" # error: needs an exponential, gamma
}

stage "fit" "best" {
  data       = stage.log
  column     = "wait"
  family     = "gamma"
  candidates = ["gamma"] # error: needs family = "auto"
}

input "peaked" {
  family = "triangular"
  min    = 1
  mode   = 5 # error: between min and max
  max    = 3
}

input "listed" {
  family       = "empirical"
  values       = [1, 2]
  observations = 10 # error: does not follow from a number of observations
}

input "lines" {
  family = "piecewise_linear"
  edges  = [0, 1, 2] # error: takes 3 rates, and not 2
  rates  = [1, 2]
}

stage "rate_error" "miss" {
  estimate = stage.patience # error: must be an arrival process
  truth    = stage.rate
}
