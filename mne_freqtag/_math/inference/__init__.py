"""Tests across trials and subjects, and their permutations."""
