"""Numbers that the field agrees on, and that several methods share."""

# The significance level, wherever the user does not give another.
ALPHA = 0.05
# In Hz. Most adults' alpha rhythm peaks from 8 Hz on. The band starts lower to include
# the slower rhythm of children and of old age.
ALPHA_BAND = (7, 13)
