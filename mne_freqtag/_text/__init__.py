"""Results as text for a paper, and the parts that text and tables share."""
