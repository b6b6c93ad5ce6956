"""AgeScope: age-structured epidemic models."""
