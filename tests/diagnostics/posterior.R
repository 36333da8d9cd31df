# Prints the figures of R's posterior package for each trace in a file. A line
# of the file is the number of chains and then their values, chain by chain.
suppressMessages(library(posterior))
for (line in readLines(commandArgs(trailingOnly = TRUE)[1])) {
  numbers <- scan(text = line, quiet = TRUE)
  x <- matrix(numbers[-1], ncol = numbers[1])
  figures <- suppressWarnings(c(
    mean(x), sd(x), mcse_mean(x), quantile2(x, c(0.05, 0.5, 0.95)),
    rhat(x), ess_bulk(x), ess_tail(x)
  ))
  cat(sprintf("%.17g", ifelse(is.na(figures), NaN, figures)), "\n")
}
