# Simulates grouped.csv, and records lme4's fits to it for tests/results/test_lme4.py.
# Run from the project's root.
library(lme4)
set.seed(1)
n <- 1500
pupil <- c(1:300, sample(300, n - 300, replace = TRUE))
data <- data.frame(
  pupil, school = (pupil - 1) %/% 6 + 1, item = sample(40, n, replace = TRUE),
  x = round(runif(n, -1, 1), 3)
)
eta <- with(data, 0.5 * x + rnorm(300, 0, 0.6)[pupil] + rnorm(300, 0, 0.5)[pupil] * x +
  rnorm(50, 0, 0.5)[school] + rnorm(40, 0, 0.4)[item])
data$normal <- round(eta + rnorm(n, 0, 0.8), 3)
data$count <- rpois(n, exp(eta))
data$binary <- rbinom(n, 1, plogis(1.5 * eta))
write.csv(data, "tests/reference/grouped.csv", row.names = FALSE, quote = FALSE)

tight <- list(rhoend = 1e-10)
linear <- function(formula, reml = TRUE) {
  lmer(formula, data, REML = reml, control = lmerControl("bobyqa", optCtrl = tight))
}
# With nAGQ = 0 the fixed effects minimize the penalized deviance, as they do under gamviz's ML.
general <- function(formula, family) {
  control <- glmerControl("bobyqa", optCtrl = tight, tolPwrss = 1e-13)
  glmer(formula, data, family, control = control, nAGQ = 0)
}
models <- list(
  intercepts = linear(normal ~ x + (1 | pupil)),
  slopes = linear(normal ~ x + (x || pupil)),
  nested = linear(normal ~ x + (1 | pupil) + (1 | school)),
  crossed = linear(normal ~ x + (1 | pupil) + (1 | item)),
  crossed_by_ml = linear(normal ~ x + (1 | pupil) + (1 | item), reml = FALSE),
  poisson = general(count ~ x + (1 | pupil) + (1 | item), poisson),
  binomial = general(binary ~ x + (1 | pupil) + (1 | school), binomial)
)

numbers <- function(values) paste0("[", paste(sprintf("%.10g", values), collapse = ", "), "]")
record <- function(name, model) {
  sprintf(
    ' "%s": {"sd": %s, "fixed": %s, "se": %s, "pupils": %s}', name,
    numbers(as.data.frame(VarCorr(model))$sdcor), numbers(fixef(model)),
    numbers(sqrt(diag(as.matrix(vcov(model))))), numbers(ranef(model)$pupil[1:5, 1])
  )
}
lines <- mapply(record, names(models), models)
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "tests/reference/lme4.json")
