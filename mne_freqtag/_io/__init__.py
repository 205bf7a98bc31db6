"""Reading and writing files: saved spectra, tables, HTML and downloads."""
