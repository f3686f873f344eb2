input "job" {
  family = "exponential"
  rate   = 1
}

study "empty" {
  grid   = { m = [] } # error: a list that is not empty
  repeat = 2.5        # error: whole number
  record = {}         # error: names something
}

study "nothing_left" {
  grid   = { m = [1, 2] }
  where  = case.m > 2 # error: rules out all 2 cases
  repeat = 1
  record = { x = 1 }
}

study "uneven" {
  cases  = [{ m = 1 }, { n = 2 }] # error: the same settings
  repeat = 1
  record = { x = stage.nothing.mean } # error: There is no stage.nothing
}

study "s" {
  cases  = [{ m = 40 }]
  repeat = 10

  study "inner" {} # error: Move this study out of it

  stage "sample" "data" {
    from = input.job
    size = case.n # error: There is only m
  }

  stage "fit" "job" {
    data   = stage.data
    family = "exponential"
  }

  record = { slip = stage.job.meen } # error: Did you mean "mean"?
}

study "good" {
  repeat = 1
  record = { x = 1 }
}

study "text" {
  cases  = [{ m = 1 }]
  repeat = 1
  record = { x = "a", m = 1 } # error: a number or a boolean # error: m would stand twice
}

stage "sample" "good" { # error: would share a folder
  from = input.job
  size = case.m # error: only inside a study
}

output "inner" { value = stage.data.count } # error: name what you need in its record

check "neither" { actual = 1 } # error: needs a condition
check "slip" { condition = study.good.cases[0].y.mean > 0 } # error: There is only x
check "each" { condition = each.value } # error: has a for_each

check "no_error" {
  actual    = 1
  expected  = 1
  within_se = 3 # error: needs a standard error
}

model "formula" "cycle" {
  inputs    = { job = input.job }
  let       = { a = let.b, b = let.a + 1 } # error: let.a -> let.b -> let.a
  responses = { y = let.a }
}

model "formula" "slip" {
  inputs    = { job = input.job }
  responses = { y = param.job.rte } # error: Did you mean "param.job.rate"?
}

model "san" "loop" {
  arcs = { a = { from = "x", to = "y", duration = input.job }, b = { from = "y", to = "x", duration = input.job } } # error: y -> x -> y
}
