# Times BNPmix on the benchmark's model and prints "seconds ess mean_clusters".
#   Rscript bnpmix.R DATA.csv MAR|ICS|SLI WARMUP SWEEPS [CHAINS] [default-prior]
# The seconds are those of its sampling loop, less the warm-up's share, which
# favours it: ours include warm-up and storage.
arguments <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages(library(BNPmix))
y <- as.matrix(read.csv(arguments[1]))
warmup <- as.integer(arguments[3])
sweeps <- as.integer(arguments[4])
chains <- if (length(arguments) > 4) as.integer(arguments[5]) else 1

prior <- list(strength = 1, discount = 0)
if (length(arguments) < 6) {
  spread <- if (ncol(y) == 1) list(a0 = 2, b0 = 0.5) else list(n0 = 5, Sigma0 = diag(ncol(y)))
  prior <- c(prior, list(m0 = numeric(ncol(y)), k0 = 0.1), spread)
}
settings <- list(method = arguments[2], model = "LS", hyper = FALSE, nburn = warmup,
                 niter = warmup + sweeps, print_message = FALSE)

set.seed(1)
seconds <- 0
clusters <- matrix(0, sweeps, chains)
for (chain in seq_len(chains)) {
  fit <- PYdensity(drop(y), settings, prior, list(out_type = "CLUST"))
  seconds <- seconds + fit$tot_time * sweeps / (warmup + sweeps)
  clusters[, chain] <- apply(fit$clust, 1, function(labels) length(unique(labels)))
}
cat(seconds, suppressWarnings(posterior::ess_bulk(clusters)), mean(clusters), "\n")
