"""The command ``mne-freqtag``, which writes a script of public calls and runs it."""
