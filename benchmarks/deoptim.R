# The paper's method: DEoptim at its defaults, then optim from the best member.
# Usage: Rscript deoptim.R PROBLEM.csv SEED BOX HOW. Columns: y, lag, then the design. BOX lists the
# lower limits of theta, then the upper ones. HOW is "lm", a regression for each theta, or "sums",
# a closed form that holds at order 1 only. Prints the seconds and the SSR.
suppressPackageStartupMessages(library(DEoptim))
arguments <- commandArgs(TRUE)
problem <- unname(as.matrix(read.csv(arguments[1], header = FALSE)))
box <- as.numeric(strsplit(arguments[3], ",")[[1]])
y <- problem[, 1]
lag <- problem[, 2]
design <- problem[, -(1:2)]
n <- length(y)
least <- ceiling(0.15 * n)
size <- ncol(design)
worst <- sum(y^2)
terms <- cbind(1, lag, lag^2, y, lag * y)
totals <- colSums(terms)

by_lm <- function(low) sum(.lm.fit(cbind(1, lag, low, low * lag), y)$residuals^2)

explained <- function(s) {
  (s[4]^2 * s[3] - 2 * s[2] * s[4] * s[5] + s[1] * s[5]^2) / (s[1] * s[3] - s[2]^2)
}

by_sums <- function(low) {
  sums <- crossprod(terms, low)
  worst - explained(sums) - explained(totals - sums)
}

given_regimes <- if (arguments[4] == "sums") by_sums else by_lm

ssr <- function(theta) {
  low <- drop(design %*% theta) >= lag
  rows <- sum(low)
  short <- max(least - rows, least - (n - rows))
  if (short > 0) worst * (1 + short / n) else given_regimes(low)
}

options(matprod = "blas") # Skips the scan for NaN before each product.
set.seed(as.integer(arguments[2]))
seconds <- system.time({
  found <- DEoptim(ssr, box[1:size], box[size + 1:size], DEoptim.control(trace = FALSE))
  polished <- optim(found$optim$bestmem, ssr)
})[["elapsed"]]
cat(sprintf("%.4f %.15g\n", seconds, min(found$optim$bestval, polished$value)))
