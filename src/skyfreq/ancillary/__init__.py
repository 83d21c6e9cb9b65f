"""Which kernels and ionosphere files a pass takes, and fetching them."""
