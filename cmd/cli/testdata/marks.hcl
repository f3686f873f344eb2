# Names and cells that would be markup, or are not Latin, or are very long. The test writes marks.csv.
variable "note" { default = "</pre><script>alert(1)</script>" }

locals {
  long = "a_name_with_no_space_in_it_that_goes_on_for_far_longer_than_any_phone_is_wide_and_then_goes_on_some_more"
}

stage "ingest" "通話" { path = "marks.csv" }

stage "fit" "обслуживание" {
  data   = stage.通話
  column = "<script>alert(2)</script>"
  family = "gamma"
}

model "formula" "a" {
  inputs         = { x = stage.обслуживание }
  responses      = { "待ち時間" = param.x.shape }
  noise_variance = 1
}

model "formula" "b" {
  inputs         = { x = stage.обслуживание }
  responses      = { "待ち時間" = 2 * param.x.shape }
  noise_variance = 1
}

stage "nominal" "base" { model = model.a }

stage "compare" "choice" {
  scenarios = { "</text></svg><script>alert(3)</script>" = model.a, "وقت الانتظار" = model.b, (local.long) = model.b }
}

study "tries" {
  grid   = { kind = ["<img src=x onerror=alert(4)>", local.long] }
  repeat = 5
  stage "sample" "some" {
    from = stage.обслуживание
    size = 20
  }
  stage "fit" "again" {
    data   = stage.some
    family = "exponential"
  }
  record = { mean = stage.again.mean }
}

check "few" {
  for_each = study.tries.cases
  label    = each.value.kind
  actual   = each.value.mean
  expected = 100
  within   = 1
}

check "many" {
  for_each = range(30)
  actual   = study.tries.cases[0].mean
  expected = each.value / 3
  within   = 2
}

output "note" { value = { (var.note) = local.long } }
