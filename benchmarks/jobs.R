# What the R packages' timers share. timers.py starts them in this folder.
suppressMessages(library(jsonlite))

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

peak_megabytes <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1000
}

cost_since <- function(start) {
  list(seconds = as.numeric(Sys.time() - start, units = "secs"), megabytes = peak_megabytes())
}

# Reads a job in JSON from each line of input, and writes its result on a line of output.
serve <- function(run) {
  input <- file("stdin", "r")
  while (length(line <- readLines(input, 1))) {
    result <- suppressWarnings(run(parse_json(line)))
    cat(toJSON(result, auto_unbox = TRUE, digits = NA, na = "null"), "\n")
    flush(stdout())
  }
}
