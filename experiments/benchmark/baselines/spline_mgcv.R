# Fits a cyclic Poisson spline to the counts in a CSV file, with its penalty search, and prints what the fit alone cost.
suppressMessages(library(mgcv))
counts <- read.csv(commandArgs(trailingOnly = TRUE)[1])
counts$middle <- (counts$start + counts$end) / 2
took <- system.time(
  fit <- gam(count ~ s(middle, bs = "cc", k = 49), offset = log(exposure), family = poisson, data = counts, knots = list(middle = c(0, 1440)))
)
cat(sprintf('{"seconds": %f, "arrivals": %f}\n', took[["user.self"]] + took[["sys.self"]], sum(fitted(fit))))
