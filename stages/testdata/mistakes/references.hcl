variable "n" { default = 3 }
variable "unset" {}                   # error: --var unset=VALUE
variable "derived" { default = var.n } # error: belongs in a locals block
variable "typed" {
  type    = number
  default = "many" # error: has type number
}

locals {
  a = local.b + 1
  b = local.c
  c = local.a # error: local.a -> local.b -> local.c -> local.a

  own      = local.own      # error: local.own -> local.own
  slip     = var.nn         # error: Did you mean "n"?
  kind     = local.n        # error: Did you mean "var.n"?
  root     = vars.n         # error: Did you mean "var"?
  minus    = var.n-1        # error: write "n - 1"
  word     = gamma          # error: Text needs quotes: "gamma"
  dynamic  = var[local.a]   # error: must name what it refers to
  row      = row.x          # error: only in an argument that works on rows
  function = sqr(4)         # error: Did you mean "sqrt"?
  nan      = sqrt(-1)       # error: undefined at -1
  power    = pow(-8, 0.5)   # error: undefined at -8 and 0.5
  fault    = indent(-1, "") # error: cannot take these arguments.
  twice    = { a = 1, "a" = 2 } # error: already has the key "a"
}
