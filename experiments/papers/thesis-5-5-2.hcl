# Morgan (2018), Table 5.5.2: the errors of three fitted arrival rates, on days with half the Poisson variance.
# The thesis does not give its true rate, so this is a reconstruction; README.md says what that means.
variable "seed" { default = 1 }
seed = var.seed

module "table" {
  source     = "../modules/rate-error-table"
  dispersion = 0.5
  repeat     = 500
  printed    = "../reference/arrivals/table_5_5_2_underdispersed.csv"
}

# README.md explains the tolerances.
check "reference" {
  for_each  = module.table.cells
  label     = each.value.label
  actual    = each.value.actual
  expected  = each.value.reference
  within_se = 5
}

check "variation" {
  for_each = [for cell in module.table.cells : cell if cell.cv != null]
  label    = "${each.value.label}, sd over mean"
  actual   = each.value.actual.sd / each.value.actual.mean
  expected = each.value.cv
  within   = 5 * each.value.cv * sqrt((0.5 + pow(each.value.cv, 2)) * (1 / each.value.actual.n + 1 / 500))
}

# A printed value is checked only if it is within three standard errors, plus rounding, of the recomputation.
check "printed" {
  for_each = [
    for cell in module.table.cells : cell
    if abs(cell.printed - cell.reference.mean) < 3 * sqrt(2) * cell.reference.se + 0.005
  ]
  label     = each.value.label
  actual    = each.value.actual
  expected  = { mean = each.value.printed, se = each.value.reference.se }
  within    = abs(each.value.printed - each.value.reference.mean) # the print's own error
  within_se = 5
}
