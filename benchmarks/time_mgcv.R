# mgcv's side of speed.py: a job in JSON on each line of input, and its result on a line of output.
suppressMessages({library(mgcv); library(jsonlite)})

table_of <- function(path) {
  if (endsWith(path, ".f64")) {
    numbers <- matrix(readBin(path, "double", file.size(path) / 8), ncol = 5)
    return(setNames(as.data.frame(numbers), c("y", "a", "b", "c", "d")))
  }
  table <- read.csv(path, stringsAsFactors = TRUE)
  spectrum <- grep("^NIR_", names(table))
  if (!length(spectrum)) return(table)
  wavelengths <- as.numeric(substring(names(table)[spectrum], 5))
  data.frame(table[-spectrum], NIR = I(as.matrix(table[spectrum])),
             NIR_index = I(outer(rep(1, nrow(table)), wavelengths)))
}

arguments_of <- function(model, table) {
  formulas <- lapply(model$formula, as.formula)
  arguments <- list(
    formula = if (length(formulas) > 1) formulas else formulas[[1]], data = table,
    family = eval(str2lang(model$family)), method = sub("GCV", "GCV.Cp", model$method),
    select = isTRUE(model$select), knots = lapply(model$knots, unlist))
  arguments$gamma <- model$gamma
  if (!is.null(model$weights)) arguments$weights <- table[[model$weights]]
  if (identical(model$optimizer, "efs")) arguments$optimizer <- "efs"
  if (isTRUE(model$discrete)) arguments[c("method", "discrete")] <- list("fREML", TRUE)
  arguments
}

peak_megabytes <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1000
}

run <- function(job) {
  table <- table_of(job$data)
  arguments <- arguments_of(job$model, table)
  start <- Sys.time()
  if (is.null(job$rhos)) {
    fit <- do.call(if (isTRUE(job$model$discrete)) bam else gam, arguments)
  } else {
    at <- function(rho) do.call(gam, c(arguments, list(sp = exp(unlist(rho)))))$gcv.ubre
    scores <- vapply(job$rhos, at, 0)
  }
  result <- list(seconds = as.numeric(Sys.time() - start, units = "secs"), megabytes = peak_megabytes())
  if (!is.null(job$rhos)) return(c(result, list(values = unname(scores))))
  rows <- head(table, job$rows)
  eta <- if (inherits(fit, "bam")) predict(fit, rows, discrete = FALSE) else predict(fit, rows)
  c(result, list(values = unname(as.matrix(eta)[, 1])))
}

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  result <- suppressWarnings(run(parse_json(line)))
  cat(toJSON(result, auto_unbox = TRUE, digits = NA, na = "null"), "\n")
  flush(stdout())
}
