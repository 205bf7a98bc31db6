"""Utilities that know nothing of EEG: argument checks, messages and equality."""
