"""Files, written from labelled arrays."""
