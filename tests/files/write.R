# Writes the files in this folder. Run it from here, in a UTF-8 locale: Rscript write.R

plain <- data.frame(
  dose = c(0.5, NA, 1234.25, -1e-05),
  count = c(3L, 12L, NA, 7L),
  site = c("New York", "Köln", 'the "old" pier', NA),
  alive = c(TRUE, FALSE, NA, TRUE),
  day = as.Date(c("2024-01-31", NA, "1969-12-01", "2024-02-29"))
)
write.table(plain, "table.txt")
write.table(plain, "table-tabs.txt", sep = "\t", quote = FALSE)
write.table(plain, "table-commas.txt", dec = ",", row.names = FALSE)
write.csv(plain, "write.csv")
write.csv2(plain, "write2.csv", row.names = FALSE)
saveRDS(plain, "gzip.rds")
saveRDS(plain, "bzip2-v2.rds", compress = "bzip2", version = 2)
saveRDS(plain, "xz.rds", compress = "xz")
saveRDS(plain, "ascii.rds", ascii = TRUE)
save(plain, file = "v2.rda", version = 2)
saveRDS(structure(plain, class = c("tbl_df", "tbl", "data.frame")), "tibble.rds")

typed <- data.frame(
  group = factor(c("b", NA, "a"), levels = c("b", "a", "unused")),
  grade = factor(c("low", "high", "low"), levels = c("low", "high"), ordered = TRUE),
  moment = as.POSIXct(c("2024-07-01 12:00:00.5", NA, "2024-01-01 12:00:00"), tz = "Europe/Berlin"),
  wait = as.difftime(c(1.5, NA, 3), units = "mins"),
  down = 3:1,
  code = as.character(c(7L, NA, 9L)),
  latin = iconv(c("é", "NA", "ü"), "UTF-8", "latin1"),
  sorted = sort(c(2.5, 1.5, 3.5)),
  row.names = c("Ann", "Bo", "Cy")
)
typed$NIR <- I(matrix(1:6 / 2, 3, dimnames = list(NULL, c("900 nm", "902 nm"))))
typed$y <- cbind(dead = c(1L, NA, 3L), alive = 4:6)
typed$scaled <- scale(1:3)
typed$nested <- list(1, 1:2, "a")
saveRDS(typed, "typed.rds")

grid <- matrix(1:4, 2)
never_run <- function() stop("ran")
environment(never_run) <- globalenv()
numbers <- 1:5
save(grid, never_run, numbers, plain, typed, file = "several.rda", compress = "xz")
saveRDS(numbers, "vector.rds")
saveRDS(data.frame(x = 1:1e9), "long.rds")

# bit64 keeps each integer in the bits of a double. These are given as high and low halves.
integer64 <- function(...) {
  bytes <- writeBin(as.integer(c(...)), raw(), endian = "big")
  structure(readBin(bytes, "double", 3, endian = "big"), class = "integer64")
}
codes <- list(
  tag = integer64(2^30, 1, 2^30, 2, NA, 0),
  small = integer64(0, 1, 0, 2, NA, 0),
  answer = addNA(factor(c("yes", NA, "NA"))),
  until = structure(c(1, Inf, NA), class = "Date")
)
saveRDS(structure(codes, class = "data.frame", row.names = 1990:1992), "codes.rds")
