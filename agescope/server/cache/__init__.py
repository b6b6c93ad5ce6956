"""What is kept between requests: results and compiled kernels."""
