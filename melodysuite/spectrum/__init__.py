"""From sound to spectra, and what is read straight from them: peaks, chroma and tuning."""
