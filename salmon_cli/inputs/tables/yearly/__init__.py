"""Returns by calendar year: their numbers, their ages, and the cohorts that they make up."""
