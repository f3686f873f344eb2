# Morgan (2018), Table 3.4.2: what each input adds to the input uncertainty of an M(t)/M/infinity queue.
# The printed analytical service and total cells are Monte Carlo estimates, the mean-variance errors for 80
# and 400 days appear to have the wrong sign, and 13 of the 18 Taylor cells differ from the reference for no
# known cause. Those are checked against the reference alone.
variable "seed" { default = 1 }
variable "full" { default = false } # true for the paper's own sizes
seed = var.seed

module "table" {
  source       = "../modules/infinite-server-table"
  rates        = [1 / 12, 1 / 8, 5 / 48, 1 / 12]
  mean_service = 20
  cases        = [{ days = 8, services = 190 }, { days = 80, services = 1900 }, { days = 400, services = 9500 }]
  repeat       = var.full ? 1000 : 200
  reference    = "../reference/iu/table_3_4_2.csv"
}

locals {
  cells = concat(
    # The reference integrates over the service estimate, while plumb's value is of first order in 1 / services.
    [for c in module.table.analytic_cells : merge(c, {
      within = 0.0001 + (contains(["service", "total"], c.row.component) ? c.row.reference / c.row.m_theta : 0)
    })],
    [for c in module.table.simulated_cells : merge(c, {
      within = 5 * c.row.reference_se * sqrt(1 + c.row.macro_replications / c.repeats)
    })],
  )
}

# README.md explains the tolerances.
check "reference" {
  for_each = local.cells
  label    = each.value.label
  actual   = each.value.actual
  expected = each.value.row.reference
  within   = each.value.within
}

check "printed" {
  for_each = [for cell in local.cells : cell if cell.row.agrees == "yes"]
  label    = each.value.label
  actual   = each.value.actual
  expected = each.value.row.printed
  within   = each.value.within + each.value.row.tolerance
}
