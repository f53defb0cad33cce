# Records R's answers for tests/results/test_checks.py. Run from the project's root.
library(survival)
simulated <- read.csv("tests/reference/simulated.csv")
colon <- read.csv("datasets/colon.csv", stringsAsFactors = TRUE)
lines <- character()
keep <- function(name, values) {
  numbers <- paste(sprintf("%.10g", values), collapse = ", ")
  lines <<- c(lines, sprintf(' "%s": [%s]', name, numbers))
}

series <- residuals(lm(normal ~ x2, simulated))[order(simulated$x2)]
keep("acf", acf(series, plot = FALSE)$acf[-1])
keep("pacf", pacf(series, plot = FALSE)$acf)

sorted <- simulated[order(simulated$x2), ]
sorted$normal[c(5, 6, 7, 50, 200)] <- NA
broken <- residuals(lm(normal ~ x2, sorted, na.action = na.exclude))
keep("acf_with_gaps", acf(broken, na.action = na.pass, plot = FALSE)$acf[-1])
keep("pacf_with_gaps", pacf(broken, na.action = na.pass, plot = FALSE)$acf)

model <- coxph(Surv(time, status) ~ rx + age + nodes + obstruct, colon, ties = "breslow")
keep("hazards", cox.zph(model)$table[, "chisq"])
model <- coxph(Surv(time, status) ~ nodes + obstruct + strata(perfor), colon, ties = "breslow")
keep("hazards_in_strata", cox.zph(model)$table[, "chisq"])
check <- cox.zph(coxph(Surv(time, status) ~ nodes + obstruct, colon, ties = "breslow"))
keep("schoenfeld_by_time", tapply(check$y[, "obstruct"], check$time, mean)[1:20])

writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "tests/reference/checks.json")
