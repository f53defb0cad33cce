# lme4's side of levels.py. Its values are the factors' standard deviations, then the noise's.
suppressMessages({library(lme4); library(splines)})
source("jobs.R")

run <- function(job) {
  table <- table_of(job$data)
  formula <- as.formula(job$model$formula)
  gaussian <- job$model$family == "gaussian"
  start <- Sys.time()
  fit <- if (gaussian) lmer(formula, table) else glmer(formula, table, job$model$family, nAGQ = 0)
  result <- cost_since(start)
  variances <- unlist(VarCorr(fit))
  sds <- sqrt(variances[sort(names(variances))])
  c(result, list(values = I(unname(c(sds, if (gaussian) sigma(fit))))))
}

serve(run)
