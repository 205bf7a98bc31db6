"""Diagnoses of a recording. doc/methods/diagnoses.md shows where each one runs."""
