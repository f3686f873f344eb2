stage "ingest" "log" {
  path = "never read.csv"
  columns = {
    at     = { type = "datetime", format = "%Y-%m-%d %H:%m" } # error: %m stands twice
    handle = { type = "duration", unit = "s" }
    size   = { unit = "s" } # error: needs type = "duration"
  }
  delimiter = "ab"                 # error: one character
  encoding  = "ansi"               # error: There is no encoding "ansi"
  where     = regex("A", row.kind) # error: no function "regex" for a row
}

stage "ingest" "quoted" {
  path  = "x"
  where = "row.x > 0" # error: without quotes
}

stage "arrivals" "days" {
  data     = stage.log
  column   = "handle"    # error: needs a column of type datetime
  weekdays = ["monday"]  # error: Did you mean "mon"?
  bin      = "2d"        # error: between a second and a day
  where    = row.a.b > 0 # error: A column is written row.name
}

stage "changepoint" "rate" {
  arrivals      = stage.days
  edges         = ["09:00", "08:00"] # error: must rise
  max_intervals = 3                  # error: with edges there is none
}

stage "fit" "handle" {
  data      = stage.log
  column    = "handel"        # error: Did you mean "handle"? The columns are at, handle and size
  where     = row.kind == "a" # error: no column "kind"
  family    = "gamma"
  parameter = "mean" # error: exponential family only
  hold      = "sd"   # error: The parameters are shape and scale
}

model "queue" "q" {
  arrivals = stage.rate
  service  = stage.handle
  servers  = 1
}

stage "nominal" "base" { model = model.q }

stage "recalibrate" "tuned" {
  nominal  = stage.base
  response = "mean_wait"
  bounds   = { "arrivals.rate_9" = {}, "service.scael" = {} } # error: Did you mean "service.scale"?
}

output "rate" { value = stage.handle.parameters.rate } # error: The attributes are scale and shape
