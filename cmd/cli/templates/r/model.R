# One day of a help line. Replace simulate with your own model.
source("plumb_adapter.R")

# Runs one replication. The names in inputs and settings are those in main.hcl.
simulate <- function(inputs, settings, seed) {
  calls <- inputs$arrivals$arrivals()
  arrived <- calls$time
  # Drawn for these calls, so that each keeps its length when plumb moves a rate.
  service <- inputs$service$draw(calls)

  free <- numeric(settings$agents) # when each agent is next free
  waits <- numeric(nrow(calls))
  for (i in seq_along(waits)) {
    agent <- which.min(free)
    waits[i] <- max(0, free[agent] - arrived[i])
    free[agent] <- arrived[i] + waits[i] + service[i]
  }

  if (length(waits) == 0) {
    return(list(mean_wait = NA, share_late = NA)) # means over nobody
  }
  list(mean_wait = mean(waits), share_late = mean(waits > settings$late_after))
}

serve(simulate)
