# Prints as JSON what posterior and coda make of `retrodp draws` and of an export.
#   Rscript read_exports.R DRAWS.csv CHAIN.csv...

files <- commandArgs(trailingOnly = TRUE)
draws <- posterior::as_draws_df(read.csv(files[1], check.names = FALSE))
chains <- coda::mcmc.list(lapply(files[-1], function(file) {
  coda::mcmc(read.csv(file, comment.char = "#"))
}))
figures <- function(x) {
  posterior::summarise_draws(x, "mean", "sd", "rhat", "ess_bulk", "ess_tail")
}
cat(jsonlite::toJSON(auto_unbox = TRUE, digits = NA, list(
  draws = figures(draws),
  cmdstan = figures(posterior::as_draws_array(chains)),
  shape = dim(posterior::as_draws_rvars(draws)$s),
  coda = as.list(summary(chains)$statistics[, "Mean"]),
  chains = coda::nchain(chains)
)))
