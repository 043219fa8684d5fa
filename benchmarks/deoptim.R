# The paper's method: DEoptim at its defaults, then optim from the best member.
# Usage: Rscript deoptim.R PROBLEM.csv SEED BOX. Columns: y, lag, then the design. BOX lists the
# lower limits of theta, then the upper ones. Prints the seconds and the SSR.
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

ssr <- function(theta) {
  low <- as.vector(design %*% theta) >= lag
  short <- max(least - sum(low), least - (n - sum(low)))
  if (short > 0) return(worst * (1 + short / n))
  sum(.lm.fit(cbind(1, lag, low, low * lag), y)$residuals^2)
}

set.seed(as.integer(arguments[2]))
seconds <- system.time({
  found <- DEoptim(ssr, box[1:size], box[size + 1:size], DEoptim.control(trace = FALSE))
  polished <- optim(found$optim$bestmem, ssr)
})[["elapsed"]]
cat(sprintf("%.4f %.15g\n", seconds, min(found$optim$bestval, polished$value)))
