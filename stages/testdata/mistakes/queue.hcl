input "calls" {
  family = "piecewise_constant"
  edges  = ["00:00", "08:00"]
  rates  = [1]
}

input "job" {
  family = "exponential"
  mean   = 90
  unit   = "s"
}

input "wide" {
  family = "normal"
  mean   = 3
  sd     = 1
}

input "vast" {
  family  = "lognormal"
  meanlog = 800
  sdlog   = 1
}

model "queue" "units" {
  arrivals = input.calls
  service  = input.job       # error: "m" for arrivals but "s" for service
  servers  = { "07:00" = 3 } # error: on duty at the start
}

model "queue" "swapped" {
  arrivals   = input.wide  # error: negative time
  service    = input.calls # error: must be a distribution
  servers    = 0           # error: nobody can be served
  horizon    = "1h"
  warmup     = "2h" # error: leaves nothing to measure
  late_after = -1   # error: cannot be negative
}

model "queue" "negative" {
  arrivals = input.calls
  service  = input.wide # error: negative time in 0.13% of its draws
  servers  = "many"     # error: "infinite"
  capacity = 0          # error: at least 1
}

model "queue" "overflow" { # error: too large to compute with
  arrivals = input.calls
  service  = input.vast
  servers  = 1
}

model "queue" "merged" {
  arrivals = input.calls
  service  = merge(input.wide, { family = "gamma" }) # error: must refer to an input block
  servers  = { "00:00" = 1, "08:00" = 2, "08:00" = 5 } # error: already has the key
}

model "queue" "two_ends" {
  arrivals   = input.job
  service    = input.job
  servers    = 1
  horizon    = 100
  departures = 100 # error: either as a time or in departures, and not both
}

model "queue" "long_warmup" {
  arrivals          = input.job
  service           = input.wide # error: negative time
  servers           = 1
  departures        = 100
  warmup_departures = 100 # error: warmup_departures needs departures, and must be less than it
}

# No mistake, although the set holds its number as text.
model "queue" "swept" {
  for_each = toset([2, "infinite"])
  arrivals = input.swept
  service  = input.swept
  horizon  = 30
  servers  = each.value
}

input "swept" {
  family = "exponential"
  mean   = 1
}
