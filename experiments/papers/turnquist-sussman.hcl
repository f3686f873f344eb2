# Turnquist and Sussman (1977): the autocorrelation of an M/M/1 queue's waits (Table 1), and the best use of
# 1,000 customers. Nothing here is random. README.md says what does not reproduce.
variable "seed" { default = 1 }
seed = var.seed

stage "ingest" "table_1" {
  path = "../reference/warmup/turnquist_table_1.csv"
}

stage "ingest" "optima" {
  path  = "../reference/warmup/turnquist_optima.csv"
  where = row.search == "all" && contains(["N", "W", "L", "mse"], row.quantity)
}

stage "ingest" "splits" {
  path  = "../reference/warmup/turnquist_best_by_n.csv"
  where = row.quantity == "mse"
}

study "damping" {
  grid   = { rho = [0.1, 0.3, 0.5, 0.7, 0.9] }
  repeat = 1

  stage "transient" "path" {
    arrival_rate = case.rho
    capacity     = 200
    length       = 200
  }

  record = { alpha_regression = stage.path.autocorrelation, alpha_formula = exp(-pow(1 - case.rho, 2)) }
}

# The paper has one symbol for the variance of a wait and for that of a step, so each reading is a case.
study "optimum" {
  cases = [
    for row in rows(stage.optima) :
    { rho = row.rho, reading = row.reading, alpha = row.alpha, offset = row.start_offset, step_variance = row.innovation_variance } if row.quantity == "N"
  ]
  repeat = 1

  stage "run_design" "plan" {
    budget          = 1000
    autocorrelation = case.alpha
    offset          = case.offset
    variance        = case.step_variance / (1 - pow(case.alpha, 2))
  }

  record = { N = stage.plan.replications, W = stage.plan.warmup, L = stage.plan.length, mse = stage.plan.mse }
}

# Figure 3: the best split for each number of replications.
stage "run_design" "light" {
  budget          = 1000
  autocorrelation = exp(-0.25)
  offset          = -1
  variance        = 2
}

stage "run_design" "heavy" {
  budget          = 1000
  autocorrelation = exp(-0.01)
  offset          = -9
  variance        = 90
}

locals {
  damping = { for c in study.damping.cases : c.rho => c }
  optimum = { for c in study.optimum.cases : "${c.reading} ${c.alpha}" => c }
  splits  = { "0.5" = rows(stage.light), "0.9" = rows(stage.heavy) }
  cells = concat(
    [for row in rows(stage.table_1) : { row = row, label = "rho ${row.rho}, ${row.quantity}", actual = local.damping[row.rho][row.quantity].mean }],
    [for row in rows(stage.optima) : {
      row    = row
      label  = "rho ${row.rho}, ${row.reading}, alpha ${row.alpha}, ${row.quantity}"
      actual = local.optimum["${row.reading} ${row.alpha}"][row.quantity].mean
    }],
  )
}

check "reference" {
  for_each = local.cells
  label    = each.value.label
  actual   = each.value.actual
  expected = each.value.row.reference
  within   = 1e-8 * max(1, each.value.row.reference)
}

check "printed" {
  for_each = [for cell in local.cells : cell if cell.row.agrees == "yes"]
  label    = each.value.label
  actual   = each.value.actual
  expected = each.value.row.printed
  within   = 0.0005 # its rounding
}

check "splits" {
  for_each = rows(stage.splits)
  label    = "rho ${each.value.rho}, ${each.value.N} replications"
  condition = (
    local.splits[each.value.rho][each.value.N - 1].warmup == each.value.W && local.splits[each.value.rho][each.value.N - 1].length == each.value.L &&
    abs(local.splits[each.value.rho][each.value.N - 1].mse / each.value.reference - 1) < 1e-8
  )
}
