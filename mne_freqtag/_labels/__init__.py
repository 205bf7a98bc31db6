"""The vocabulary that the upper layers share: channels, epochs, units, messages."""
