# A study of a million small repeats, for its memory.
input "truth" {
  family = "exponential"
  rate   = 1
}

study "million" {
  grid   = { size = [5, 20] }
  repeat = 500000

  stage "sample" "data" {
    from = input.truth
    size = case.size
  }

  stage "fit" "fitted" {
    data   = stage.data
    family = "exponential"
  }

  record = {
    rate = stage.fitted.parameters.rate
    se   = stage.fitted.parameters_se.rate
    high = stage.fitted.parameters.rate > 1
  }
}
