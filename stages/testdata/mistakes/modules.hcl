module "unsourced" {}                          # error: needs the folder of its blocks
module "computed" { source = local.folder }    # error: must be written out
module "remote" { source = "git::desk.git" }   # error: a folder on this machine
module "file" { source = "./desk/main.hcl" }   # error: There is no folder
module "empty" { source = "./empty" }          # error: holds no .hcl file
module "unset" { source = "./desk" }           # error: "rate" is required in the module testdata/mistakes/desk

module "slip" {
  source = "./desk"
  rat    = 1 # error: Did you mean "rate"?
}

module "Slip" { # error: would share a folder
  source = "./desk"
  rate   = "fast" # error: has type number
}

module "sites" {
  for_each = { north = 1, south = -1 }
  source   = "./desk"
  rate     = each.value # error: A rate must be positive. The variable "rate" is -1. This is in module.sites["south"].
}

module "loop" {
  source = "./desk"
  rate   = module.loop.gap.parameters.rate # error: Each of these needs the next
}

locals {
  folder = "./desk"
  inside = input.gap                   # error: name what you need in an output there
  output = module.sites["north"].gaps  # error: Did you mean "gap"?
  key    = module.sites["nort"].gap    # error: Did you mean "north"?
  quiet  = module.remote.anything      # A module that could not be read causes no echoes.
}

study "s" {
  repeat = 1
  module "m" { source = "./checked" } # error: A study cannot hold a check
  record = { x = 1 }
}

variable "validated" {
  default = 1
  validation { condition = true } # error: "error_message" is required
  validate {}                     # error: validation {
  validation {
    condition     = var.validated # error: must be true or false, not 1
    error_message = "It is no condition."
  }
}
