"""What values and test results mean, and the labels that say so."""
