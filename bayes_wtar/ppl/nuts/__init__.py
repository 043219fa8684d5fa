"""The No-U-Turn sampler (Hoffman and Gelman, 2014) on the sigmoid model, behind ``sample``."""
