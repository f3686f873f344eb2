input "calls" {
  family = "piecewise_constant"
  edges  = [0, "25 o'clock"] # error: edges[1] is invalid
  rates  = [-0.5]            # error: rates[0] must be at least 0, not -0.5
}

input "short" {
  family = "piecewise_constant"
  edges  = [0, 1] # error: takes 1 rate, and not 2
  rates  = [1, 2]
}

input "job" {
  family = "exponential"
  rate   = -1 # error: rate must be above 0, not -1
}

input "both" {
  family = "exponential"
  rate   = 1 # error: but not both
  mean   = 0 # error: mean must be above 0
}

input "mixed" { # error: needs scale
  family = "gamma"
  shape  = 1e300 # error: at most
  sd     = 1     # error: it takes shape and scale
}

input "slip" { family = "gama" } # error: Did you mean "gamma"?

model "queue" "q" {
  arrivals = input.calls
  service  = input.job
  servers  = 2.5 # error: whole number
}

stage "nominal" "base" {
  model        = model.q
  replications = 2.5   # error: replications must be a whole number, not 2.5
  level        = "big" # error: must be a number, not "big"
}

stage "nominal" "null" { model = null }       # error: cannot be null
stage "nominal" "wrong" { model = input.job } # error: must refer to a queue model, formula model, san model, ar1 model or external model, not input.job

# The model has mistakes, but its responses are known all the same.
stage "iu" "slip" {
  nominal  = stage.base
  response = "mean_wiat" # error: Did you mean "mean_wait"? The responses are mean_wait, mean_time_in_system,
}

stage "iu" "which" { nominal = stage.base } # error: Choose a response

stage "ccd" "design" {
  nominal       = stage.base
  response      = "mean_wait"
  relevant_bias = stage.slip.varience # error: Did you mean "variance"?
  power         = 0.01                # error: above the size of the test
}

stage "bias_test" "test" { ccd = stage.base } # error: must refer to a ccd stage, not stage.base, which comes from the nominal stage

stage "recalibrate" "tuned" {
  nominal  = stage.base
  response = "mean_wait"
  halving  = 3                                  # error: must be a bool
  bounds   = { "service.rate" = { least = 1 } } # error: has no attribute "least"
}

output "wait" { value = stage.base.responses.wait }             # error: Did you mean "mean_wait"?
output "share" { value = stage.slip.shares.patience }           # error: The attributes are arrivals and service
output "table" { value = stage.tuned.path }                     # error: is a table
output "deep" { value = stage.base.responses.mean_wait.median } # error: high, low, mean, n, sd and se
