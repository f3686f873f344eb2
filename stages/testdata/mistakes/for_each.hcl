input "stated" {
  family = "exponential"
  rate   = 1
}

input "number" {
  for_each = 3 # error: must be a map or a set of strings
  family   = "exponential"
}

input "numbers" {
  for_each = [1, 2] # error: they must be strings, and 1 is not
  family   = "exponential"
}

input "twice" {
  for_each = ["a", "a"] # error: The key "a" stands twice
  family   = "exponential"
}

input "late" {
  for_each = input.stated.parameters # error: must be known before the run
  family   = "exponential"
}

input "own" {
  for_each = input.own # error: input.own -> input.own
  family   = "exponential"
}

input "rates" {
  for_each = { a = 1, b = -1, c = -1 }
  family   = "exponential"
  rate     = each.value # error: not -1. This is in input.rates["b"] and 1 other instance.
}

input "slip" {
  for_each = ["a", "b"]
  family   = "exponential"
  rate     = var.rate # error: There is no var.rate
}

locals {
  wrong = { a = sqrt(-1) } # error: undefined at -1
  each  = each.key         # error: only in a block that has a for_each
  quiet = input.number.a   # A block whose instances cannot be told causes no echoes.
}

input "echo" {
  for_each = local.wrong
  family   = "exponential"
}

study "s" {
  grid   = { k = [["a"]] }
  repeat = 1
  input "by_case" {
    for_each = case.k # error: depend on a block or on a case
    family   = "exponential"
  }
  record = { x = 1 }
}
