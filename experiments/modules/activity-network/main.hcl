# The activity network of Morgan, Rhodes-Leader and Barton (2022), with each mean duration fitted to fresh data.
variable "observations" {
  description = "The number of observed durations of each activity."
  type        = number
}

locals {
  # An activity's name is the event at which it starts, and then the event at which it ends.
  means = { ab = 1, ac = 2, bc = 3, bd = 4, bf = 5, cf = 6, de = 7, dg = 8, ef = 9, eh = 10, fi = 11, gh = 12, hi = 13 }
}

module "durations" {
  source       = "../fitted-exponentials"
  parameter    = "mean"
  truth        = local.means
  observations = var.observations
}

model "san" "project" {
  arcs = {
    for name, fit in module.durations.fits :
    name => { from = split("", name)[0], to = split("", name)[1], duration = fit }
  }
}

output "model" {
  value = model.project
}

output "activities" {
  value = keys(local.means)
}
