"""The one reader of Raw, Evoked and Epochs."""
