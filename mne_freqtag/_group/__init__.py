"""Many subjects: stacks and grand averages."""
