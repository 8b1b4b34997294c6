"""The project folder: database, edit history, waveform index and stored results."""
