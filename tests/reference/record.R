# Writes mgcv.json: mgcv's answers for cases.json. Run from the project's root:
#   Rscript tests/reference/record.R
# The tests read the recorded file, and never need R.
suppressMessages({library(mgcv); library(jsonlite); library(survival)})
folder <- "tests/reference"
strict <- gam.control(epsilon = 1e-9, efs.tol = 1e-3, newton = list(conv.tol = 1e-8))

table_of <- function(name) {
  paths <- file.path(c("datasets", folder), paste0(name, ".csv"))
  table <- read.csv(paths[file.exists(paths)], stringsAsFactors = TRUE)
  spectrum <- grep("^NIR_", names(table))
  if (!length(spectrum)) return(table)
  wavelengths <- as.numeric(substring(names(table)[spectrum], 5))
  data.frame(table[-spectrum], NIR = I(as.matrix(table[spectrum])),
             NIR_index = I(outer(rep(1, nrow(table)), wavelengths)))
}

fit_of <- function(case, table) {
  formulas <- lapply(case$formula, as.formula)
  arguments <- list(
    formula = if (length(formulas) > 1) formulas else formulas[[1]], data = table,
    family = eval(str2lang(case$family)), method = sub("GCV", "GCV.Cp", case$method),
    select = isTRUE(case$select), knots = lapply(case$knots, unlist), control = strict)
  arguments$gamma <- case$gamma
  if (!is.null(case$weights)) arguments$weights <- table[[case$weights]]
  # On Gaussian data Fellner-Schall ends at Newton's optimum, which is the sharper reference.
  if (identical(case$optimizer, "efs") && case$family != "gaussian") arguments$optimizer <- "efs"
  suppressWarnings(do.call(gam, arguments))
}

answers <- function(case) {
  table <- table_of(case$data)
  fit <- fit_of(case, table)
  rows <- head(setdiff(seq(1, nrow(table), by = nrow(table) %/% 20), fit$na.action), 20)
  prediction <- lapply(predict(fit, table[rows, ], se.fit = TRUE), function(x) as.matrix(x)[, 1])
  report <- summary(fit)
  column <- function(x) I(unname(x))
  list(n = nrow(fit$model), edf = sum(fit$edf), score = unname(fit$gcv.ubre), scale = fit$sig2,
       aic = AIC(fit), explained = report$dev.expl, r_squared = report$r.sq, rows = rows - 1,
       eta = column(prediction$fit), se = column(prediction$se.fit),
       term_edf = column(report$s.table[, 1]), p_value = column(report$s.table[, 4]))
}

# One model in more detail, and a Cox model's survival curve.
details <- function() {
  table <- table_of("simulated")
  fit <- gam(normal ~ kind + s(x1) + s(x2, bs = "cr") + s(x0, bs = "ps"), data = table,
             method = "REML", control = strict)
  beyond <- data.frame(kind = "low", x0 = c(-0.3, 1.4), x1 = c(1.5, -0.2), x2 = c(-0.1, 1.1))
  invisible(capture.output(components <- gam.vcomp(fit)))
  cox <- gam(time ~ s(nodes) + rx, family = cox.ph, weights = status, data = table_of("colon"),
             control = strict)
  patient <- data.frame(time = c(100, 500, 2000), nodes = 6, rx = "Obs")
  lapply(list(
    sp = fit$sp, parametric = summary(fit)$p.table, smooths = summary(fit)$s.table,
    components = components, concurvity = t(concurvity(fit)[, -1]), k_index = k.check(fit)[, 3],
    beyond = c(predict(fit, beyond)),
    corrected_se = c(predict(fit, beyond, se.fit = TRUE, unconditional = TRUE)$se.fit),
    survival = sapply(predict(cox, patient, type = "response", se.fit = TRUE), c)), unname)
}

# Thin plate bases with k at, or just under, the number of distinct values.
full_bases <- function() {
  table <- transform(table_of("simulated"), r = round(7 * x2), u = round(3 * x2), q = round(2 * x1))
  terms <- c("s(r, k=8)", "s(r, k=7)", "s(u, q, k=12)", "s(r, k=8, bs='ts')", "s(r, k=8, bs='ds')")
  sapply(terms, simplify = FALSE, function(term) {
    fit <- gam(reformulate(term, "normal"), data = table, method = "REML", control = strict)
    list(sp = unname(fit$sp), edf = sum(fit$edf), score = unname(fit$gcv.ubre))
  })
}

# Where mgcv is at fault: the answers of glm(), of survival, or of mgcv by another route.
second_opinions <- function() {
  table <- table_of("simulated")
  fewer <- gam(positive ~ s(x2, bs = "cr"), Gamma(log), table[seq_len(400) %% 4 != 0, ],
               knots = list(x2 = seq(0, 1, length = 10)), method = "GCV.Cp", control = strict)
  colon <- na.omit(table_of("colon"))
  colon$stratum <- as.integer(colon$rx)
  cox <- coxph(Surv(time, status) ~ nodes + offset(age / 50) + strata(stratum),
                         colon, ties = "breslow")
  curves <- survfit(cox, colon[c(1, 3, 5), ])
  at <- function(i) unlist(summary(curves[i], times = c(300, 900, 2000)[i])[c("surv", "std.err")])
  exact <- glm.control(epsilon = 1e-12)
  lapply(list(
    without_zero_weights = c(sum(fewer$edf), fewer$gcv.ubre, fewer$sig2, AIC(fewer)),
    two_offsets = coef(glm(count ~ x2 + offset(log(exposure)) + offset(x0), poisson, table)),
    working = head(residuals(glm(positive ~ x2, Gamma(log), table, control = exact), "working")),
    survival = sapply(1:3, at), martingale = head(residuals(cox))), unname)
}

cases <- read_json(file.path(folder, "cases.json"))
results <- c(setNames(lapply(cases, answers), sapply(cases, `[[`, "name")),
             list(details = details(), full_bases = full_bases(), second_opinions = second_opinions()))
encode <- function(x) toJSON(x, auto_unbox = TRUE, digits = I(8), na = "null", null = "null")
writeLines(c("{", paste0('"', names(results), '": ', sapply(results, encode), collapse = ",\n"), "}"),
           file.path(folder, "mgcv.json"))
