"""Whether an infection can invade: reproduction numbers and the growth rate."""
