# A SYNTHETIC call center, that of ../../examples/benchmark-day.hcl, in place of the private data of Morgan (2018).
locals {
  edges = [0, 120, 390, 480, 780, 1020, 1140, 1320, 1440]
  rates = [0.7, 0.4, 1.2, 1.6, 1.5, 2.9, 2.3, 1.3]
}

input "calls" {
  family = "piecewise_constant"
  edges  = local.edges
  rates  = local.rates
}

input "handle" {
  family = "gamma"
  shape  = 3.408
  scale  = 2.347
}

output "edges" { value = local.edges }
output "calls" { value = input.calls }
output "handle" { value = input.handle }

# The number of agents from each edge on. Calls take 8 minutes on average, so the agents are 60% busy.
output "proportional_staff" {
  value = { for i, rate in local.rates : local.edges[i] => ceil(rate * 8 / 0.6) }
}
