# Lets plumb run an R model. It needs jsonlite, and defines nothing but serve.
#
#   source("plumb_adapter.R")
#   serve(function(inputs, settings, seed) {
#     calls <- inputs$arrivals$arrivals()
#     list(calls = nrow(calls), work = sum(inputs$service$draw(calls)))
#   })
#
# Each random number is a hash of its address: the seed, the input's name, and
# whom it is for. Each draw inverts one such number. So when plumb moves a
# parameter the draws move a little, and none takes another's place.

if (!requireNamespace("jsonlite", quietly = TRUE)) {
  stop("jsonlite is missing. Install it with: Rscript -e 'install.packages(\"jsonlite\")'", call. = FALSE)
}

# The parent keeps the model's own names from masking those used here.
serve <- local(envir = new.env(parent = asNamespace("stats")), {
  fail <- function(...) stop(..., call. = FALSE)
  `%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

  # Random numbers ----

  # Scrambles whole numbers of 32 bits, in halves so that every product is exact.
  mix <- function(x) {
    for (multiplier in c(0x45d9f3b, 0x45d9f3b, 1)) {
      high <- floor(x / 65536)
      low <- bitwXor(as.integer(x - high * 65536), as.integer(high))
      x <- wrap(wrap(high * multiplier) * 65536 + low * multiplier)
    }
    x
  }
  wrap <- function(x) x - floor(x / 4294967296) * 4294967296
  below <- function(address, n) mix(wrap(address + mix(wrap(n + 0x9e3779b9))))
  uniform <- function(address) (address + 0.5) / 4294967296

  # Distributions ----

  # Those of positive families stay above 0, so that their logarithms are finite.
  quantiles <- function(p, u) {
    tiny <- .Machine$double.xmin
    switch(if (is.null(p$values)) p$family else "empirical",
      exponential = qexp(u, p$rate),
      gamma = p$scale * pmax(qgamma(u, p$shape), tiny),
      weibull = p$scale * pmax(qweibull(u, p$shape), tiny),
      lognormal = pmax(qlnorm(u, p$meanlog, p$sdlog), tiny),
      normal = qnorm(u, p$mean, p$sd),
      uniform = qunif(u, p$min, p$max),
      triangular = {
        width <- p$max - p$min
        rise <- min(max(p$mode - p$min, 0), width) # a design can step past an end
        ifelse(u * width < rise, p$min + sqrt(u * width * rise), p$max - sqrt((1 - u) * width * (width - rise)))
      },
      constant = rep(p$value, length(u)),
      empirical = p$values[ceiling(u * length(p$values))],
      fail("this adapter does not know the family ", p$family, "; take a new one from plumb init")
    )
  }

  # One scoring step: parameters + (information of one draw)^-1 (mean score).
  rescore <- function(p, x) {
    normal <- function(x, center, sd) c(mean(x), (sd + mean((x - center)^2) / sd) / 2)
    switch(p$family,
      exponential = list(rate = p$rate * (2 - p$rate * mean(x)), mean = mean(x)),
      normal = setNames(as.list(normal(x, p$mean, p$sd)), c("mean", "sd")),
      lognormal = setNames(as.list(normal(log(x), p$meanlog, p$sdlog)), c("meanlog", "sdlog")),
      gamma = {
        a <- mean(log(x / p$scale)) - digamma(p$shape)
        b <- mean(x) / p$scale - p$shape
        d <- p$shape * trigamma(p$shape) - 1
        list(shape = p$shape + (p$shape * a - b) / d, scale = p$scale * (1 + (trigamma(p$shape) * b - a) / d))
      },
      weibull = {
        y <- p$shape * log(x / p$scale)
        b <- mean(expm1(y))
        change <- (1 - mean(y * expm1(y)) + digamma(2) * b) / trigamma(1)
        list(shape = p$shape * (1 + change), scale = p$scale * (1 + (b + digamma(2) * change) / p$shape))
      }
    )
  }

  distribution <- function(p, stream) {
    pool <- numeric() # the input's own stream, drawn ahead
    taken <- 0
    ids <- numeric() # the customers' draws
    values <- numeric()

    draw <- function(who = 1) {
      if (is.list(who) && is.numeric(who[["id"]]) && !anyNA(who[["id"]])) {
        id <- who[["id"]]
        while (any(again <- id %in% ids | duplicated(id))) id[again] <- below(1, id[again]) # a customer's next
        x <- quantiles(p, uniform(below(stream, id)))
        ids <<- c(ids, id)
        values <<- c(values, x)
        return(x)
      }
      if (!is.numeric(who) || length(who) != 1 || is.na(who) || who < 0 || who != floor(who)) {
        fail("draw() takes a count, or rows of arrivals with their column id")
      }
      if (taken + who > length(pool)) {
        more <- length(pool) + seq_len(max(who, length(pool), 32))
        pool <<- c(pool, quantiles(p, uniform(below(mix(stream), more))))
      }
      taken <<- taken + who
      pool[taken - who + seq_len(who)]
    }

    arrivals <- function(until = fail(p$name, " is a distribution of gaps and has no period; give arrivals() a time")) {
      check_until(until)
      if (quantiles(p, 1 - 1e-9) <= 0) fail("the gaps of ", p$name, " are never above 0")
      first <- taken
      gaps <- draw(32)
      while (all(gaps >= 0) && sum(gaps) < until) gaps <- c(gaps, draw(length(gaps)))
      time <- cumsum(gaps)
      n <- which(gaps < 0 | time >= until)[1]
      if (gaps[n] < 0) fail(p$name, " drew a gap of ", format(gaps[n]), "; use a family that cannot be negative")
      taken <<- first + n
      customers(time[seq_len(n - 1)], below(p$address, first + seq_len(n - 1)))
    }

    estimate <- function() {
      x <- c(pool[seq_len(taken)], values)
      step <- if (is.null(p$values)) rescore(p, x)
      if (!is.null(step)) c(if (length(x)) step else mget(names(step), p), draws = length(x))
    }
    list(draw = draw, arrivals = arrivals, estimate = estimate)
  }

  # Arrival processes ----

  check_until <- function(until) {
    if (!is.numeric(until) || length(until) != 1 || !is.finite(until)) fail("arrivals() takes one finite time")
  }
  customers <- function(time, id) {
    structure(list(time = time, id = id), class = "data.frame", row.names = .set_row_names(length(time)))
  }

  # Each row of rate holds a cubic.
  integral <- function(rate, x) x * (rate[, 1] + x * (rate[, 2] / 2 + x * (rate[, 3] / 3 + x * rate[, 4] / 4)))

  # Returns where each integral reaches its area, by Newton's method within a bracket.
  invert <- function(rate, area) {
    total <- integral(rate, 1)
    x <- area / total
    low <- 0
    high <- 1
    for (i in 1:60) {
      excess <- integral(rate, x) - area
      done <- abs(excess) <= 1e-13 * total
      if (all(done)) break
      low <- ifelse(excess > 0, low, x)
      high <- ifelse(excess > 0, x, high)
      newton <- x - excess / (rate[, 1] + x * (rate[, 2] + x * (rate[, 3] + x * rate[, 4])))
      x <- ifelse(done, x, ifelse(newton > low & newton < high, newton, (low + high) / 2))
    }
    x
  }

  process <- function(p, stream) {
    runs <- 0
    last <- NULL

    # Spaces each piece's arrivals at a rate of 1, on a clock that counts those expected.
    arrivals <- function(until = p$period) {
      check_until(until)
      runs <<- runs + 1
      days <- seq_len(max(0, ceiling(until / p$period * p$days)))
      variance <- p$busyness_variance %||% 0
      busyness <- rep(1, length(days))
      if (variance >= 1e-8) busyness <- variance * qgamma(uniform(below(below(mix(stream), runs), days)), 1 / variance)

      k <- seq_len(max(0, ceiling(until / p$period)) * length(p$from)) # counts on through the periods
      cycle <- (k - 1) %/% length(p$from)
      piece <- (k - 1) %% length(p$from) + 1
      start <- cycle * p$period + p$from[piece]
      width <- p$to[piece] - p$from[piece]
      exposure <- pmax(0, pmin(width, until - start))
      pace <- width * busyness[cycle * p$days + p$day[piece] + 1]
      expected <- ifelse(exposure > 0, pace * integral(p$cubics[piece, , drop = FALSE], exposure / width), 0)

      k <- which(expected > 0)
      size <- ceiling(expected[k] + 3 * sqrt(expected[k]) + 3)
      repeat {
        of <- rep(k, size)
        id <- below(rep(below(below(p$address, runs), k), size), sequence(size))
        gaps <- -log(uniform(below(stream, id)))
        clock <- as.numeric(unlist(lapply(split(gaps, of), cumsum), use.names = FALSE))
        short <- clock[cumsum(size)] < expected[k]
        if (!any(short)) break
        size[short] <- 2 * size[short]
      }
      inside <- clock < expected[of]
      of <- of[inside]
      x <- invert(p$cubics[piece[of], , drop = FALSE], clock[inside] / pace[of])
      time <- pmin(cummax(start[of] + width[of] * x), until)
      last <<- list(times = I(time), until = until, busyness = I(busyness), piece = piece, of = of, exposure = exposure)
      customers(time, id[inside])
    }

    estimate <- function() {
      if (runs != 1 || last$until <= 0 || p$family == "piecewise_quadratic") return(NULL)
      if (!is.null(p$busyness_variance)) return(last[c("times", "until", "busyness")])
      if (p$family != "piecewise_constant") return(last[c("times", "until")])
      interval <- findInterval(p$from, p$edges)[last$piece]
      exposure <- vapply(seq_along(p$rates), function(i) sum(last$exposure[interval == i]), 0)
      list(rates = I(ifelse(exposure > 0, tabulate(interval[last$of], length(p$rates)) / exposure, p$rates)))
    }
    draw <- function(...) fail(p$name, " is an arrival process; use arrivals() and not draw()")
    list(draw = draw, arrivals = arrivals, estimate = estimate)
  }

  # Gives the times that plumb has taken from a log for this replication.
  replay <- function(p, times) {
    arrivals <- function(until = p$period) {
      check_until(until)
      if (until > p$period * p$periods) {
        fail(p$name, " is replayed too briefly; set periods = ", ceiling(until / p$period), " in the model")
      }
      time <- times[times < until]
      customers(time, below(p$address, seq_along(time)))
    }
    draw <- function(...) fail(p$name, " is an arrival process; use arrivals() and not draw()")
    list(draw = draw, arrivals = arrivals, estimate = function() NULL)
  }

  # Inputs ----

  # Returns an input's keys, and what all its replications share. Names in an environment never match in part.
  prepare <- function(spec, name) {
    p <- list2env(c(spec, list(keys = names(spec), name = name, address = Reduce(below, utf8ToInt(name), 0))))
    p$values <- sort(p$values)
    if (!is.null(p$pieces)) {
      for (key in c("from", "to", "day")) p[[key]] <- vapply(p$pieces, `[[`, 0, key)
      p$cubics <- t(vapply(p$pieces, `[[`, numeric(4), "rate"))
    }
    p
  }

  # Returns an input for one replication: the model's view of it, and its re-estimate.
  # That assumes that the parameters reached the model through its draws alone.
  # A copy of the view, even by serialize(), finds the original's state in an option, and so its draws are counted.
  # Those in another process cannot be, so that process leaves a file as a sign.
  open_input <- function(p, seed, replays) {
    sampler <- if (p$family == "replayed") {
      replay(p, as.numeric(replays[[p$name]]))
    } else {
      (if (is.null(p$pieces)) distribution else process)(p, below(p$address, seed))
    }
    own <- list2env(c(sampler, list(seed = seed, transparent = TRUE)))
    pid <- Sys.getpid()
    sign <- file.path(tempdir(), paste0("plumb-elsewhere-", pid, "-", seed, "-", p$address))
    state <- function() {
      if (Sys.getpid() != pid) {
        file.create(sign, showWarnings = FALSE)
        pid <<- Sys.getpid()
      }
      original <- getOption("plumb.inputs")[[p$name]]
      if (identical(original$seed, seed)) original else own
    }
    view <- new.env(parent = emptyenv())
    view$draw <- function(...) state()$draw(...)
    view$arrivals <- function(...) state()$arrivals(...)
    lapply(p$keys, function(key) {
      makeActiveBinding(key, env = view, function() {
        if (!key %in% c("family", "unit", "period", "days", "edges", "cyclic")) assign("transparent", FALSE, state())
        p[[key]]
      })
    })
    estimate <- function() {
      if (file.exists(sign)) unlink(sign) else if (own$transparent) return(sampler$estimate())
      NULL
    }
    list(view = view, state = own, estimate = estimate)
  }

  # A plain list would answer a misspelled name with NULL, or with another input that starts alike.
  registerS3method("$", "plumb_inputs", function(x, name) {
    x[[name]] %||% fail("there is no input ", name, "; the model's block has: ", toString(names(x)))
  })

  # JSON ----

  # Makes vectors of arrays of one kind, and doubles of all numbers, which then cannot overflow.
  simplify <- function(x) {
    if (!is.list(x)) return(if (is.integer(x)) as.numeric(x) else x)
    kinds <- unique(vapply(x, mode, ""))
    flat <- is.null(names(x)) && length(kinds) == 1 && !kinds %in% c("list", "NULL")
    if (flat) simplify(unlist(x)) else lapply(x, simplify)
  }

  # jsonlite would round numbers, and take longer than many a model. I() marks an array.
  encode <- function(x) {
    if (is.list(x)) {
      members <- paste0(quoted(names(x)), ":", vapply(x, encode, ""), collapse = ",")
      return(if (length(x)) paste0("{", members, "}") else "{}")
    }
    text <- sprintf("%.17g", as.numeric(x))
    text[is.na(x)] <- "null"
    if (inherits(x, "AsIs")) bracket(text) else text
  }
  bracket <- function(texts) paste0("[", paste(texts, collapse = ","), "]")
  quoted <- function(texts) {
    if (!any(grepl("[^A-Za-z0-9_. ]", texts, perl = TRUE, useBytes = TRUE))) return(paste0('"', texts, '"'))
    vapply(texts, function(text) as.character(jsonlite::toJSON(text, auto_unbox = TRUE)), "")
  }

  # Requests ----

  checked <- function(responses) {
    named <- names(responses)
    if (is.null(named) || anyNA(named) || !all(nzchar(named)) || anyDuplicated(named)) {
      fail("the model must return a list with a name of its own for each response, such as list(mean_wait = 0.4)")
    }
    Map(named, as.list(responses), f = function(name, x) {
      x <- x %||% NA
      if (!(is.numeric(x) || is.logical(x)) || (length(x) != 1 && name != "series")) {
        fail(name, " is ", deparse(x, nlines = 1), ", which is not a number")
      }
      bad <- x[is.nan(x) | is.infinite(x)]
      if (length(bad)) fail(name, " is ", bad[1], "; return a finite number, or NA for a mean over nobody")
      if (name == "series") I(as.numeric(x)) else as.numeric(x)
    })
  }

  answer <- function(simulate, request) {
    if (request$protocol != 1) {
      fail("this adapter knows protocol 1, not ", request$protocol, "; take a new one from plumb init")
    }
    specs <- Map(prepare, request$inputs, names(request$inputs))
    uncertain <- unlist(request$estimate)
    responses <- estimates <- character(length(request$seeds))
    for (i in seq_along(request$seeds)) {
      series <- c(list(), observations = request$observations, start = request$starts[i])
      for (name in intersect(names(series), names(request$settings))) {
        fail("a series is given its own setting ", name, "; rename yours")
      }
      seed <- as.integer(request$seeds[[i]])
      inputs <- lapply(specs, open_input, seed, request$replays[[i]])
      views <- structure(lapply(inputs, `[[`, "view"), class = "plumb_inputs")
      options(plumb.inputs = lapply(inputs, `[[`, "state"))
      set.seed(seed)
      result <- simulate(views, c(request$settings, series), seed)
      responses[i] <- encode(checked(result))
      estimates[i] <- encode(Filter(length, lapply(inputs[uncertain], function(input) input$estimate())))
    }
    paste0('"responses":', bracket(responses), if (length(uncertain)) paste0(',"estimates":', bracket(estimates)))
  }

  # Prints an error with the model's own calls that led to it, the innermost last.
  report <- function(error) {
    calls <- vapply(sys.calls(), function(call) deparse(call, nlines = 1), "")
    from <- match(TRUE, startsWith(calls, "simulate(views,"), length(calls))
    calls <- calls[-seq_len(from)]
    calls <- calls[!grepl("^(\\.handleSimpleError|h\\(simpleError|\\(function \\(error)", calls)]
    writeLines(c(sprintf("  in %s", calls), paste("Error:", conditionMessage(error))), stderr())
  }

  # Answers plumb's requests until there are no more. Whatever else R prints goes to standard error.
  function(simulate) {
    if (interactive() || isatty(stdin())) {
      message("This model waits for plumb's requests. Start it with: plumb run")
      return(invisible())
    }
    if (getOption("warn") == 0) options(warn = 1) # or warnings would wait for the end
    requests <- file("stdin", "r")
    on.exit(close(requests))
    while (length(line <- readLines(requests, 1, encoding = "UTF-8"))) {
      request <- list2env(simplify(jsonlite::parse_json(line)))
      sink(stderr())
      reply <- tryCatch(
        withCallingHandlers(answer(simulate, request), error = report),
        error = function(error) paste0('"error":', quoted(paste(conditionMessage(error), collapse = "\n")))
      )
      while (sink.number() > 0) sink()
      # R cannot move C code or child processes off standard output, so end any line that they left open.
      writeLines(enc2utf8(paste0('\n{"id":', encode(request$id), ",", reply, "}")), useBytes = TRUE)
      flush(stdout())
    }
  }
})
