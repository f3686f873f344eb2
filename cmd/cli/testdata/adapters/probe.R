# Does with the input x what the setting "do" says. probe.py is its twin.
cat("at import")
source("plumb_adapter.R")

# A model's own names must not reach the adapter.
mix <- qgamma <- mean <- function(...) stop("masked")

returns <- list(
  kinds = setNames(
    list(1 / 3, 1e-300, 3L, TRUE, FALSE, NA, matrix(0.5), 2L),
    c("third", "tiny", "whole", "yes", "no", "none", '\u00e9 "\\', "series")
  ),
  nan = c(wait = NaN),
  infinity = list(series = c(1, Inf)),
  text = list(wait = "1"),
  vector = list(wait = 1:2),
  bare = 1
)

divide <- function() stop('no "agents"\nat all')

serve(function(inputs, settings, seed) {
  x <- inputs$x
  switch(settings$do,
    draw = list(series = if (settings$n) c(x$draw(), x$draw(settings$n - 1)) else x$draw(0)),
    copy = list(series = c(x$draw(), unserialize(serialize(x, NULL))$draw(), list2env(list(d = x$draw))$d())),
    fork = list(value = x$draw() + parallel::mccollect(parallel::mcparallel(x$draw()))[[1]]),
    arrive = list(series = (if (is.null(settings$until)) x$arrivals() else x$arrivals(settings$until))$time),
    serve = {
      calls <- x$arrivals()
      list(series = rbind(calls$time, inputs$y$draw(calls)))
    },
    return = {
      calls <- x$arrivals()
      list(series = c(inputs$y$draw(calls[1, ]), inputs$y$draw(rbind(calls[-1, ], calls))))
    },
    again = list(series = c(x$arrivals()$time[1], x$arrivals()$time[1])),
    read = list(value = if (settings$key == "family") nchar(x$family) else x[[settings$key]]),
    mingle = {
      own <- runif(1)
      other <- inputs$y$draw()
      first <- x$draw()
      set.seed(1)
      list(own = own, other = other, series = c(first, x$draw()))
    },
    settings = list(series = c(seed, settings$observations, settings$start, settings$rota * 1)),
    print = {
      cat('{"id": 7, "responses": []}\nunfinished')
      system("printf child")
      sink(tempfile())
      list(value = 1)
    },
    raise = list(value = divide()),
    returns[[settings$do]]
  )
})
