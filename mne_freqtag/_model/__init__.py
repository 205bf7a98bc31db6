"""The data model inside an SNRSpectrum: arrays, settings, channels and epochs."""
