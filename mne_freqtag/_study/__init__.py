"""A study: finding, naming and reading its files, and analysing each subject."""
