"""The container, and the analyses that take and give MNE objects."""
