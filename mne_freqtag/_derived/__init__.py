"""Values derived from others: changes from a baseline, ratios and decibels."""
