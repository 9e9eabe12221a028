"""The study of chapter 5 of the thesis, with gaps added: `python -m experiments.thesis`."""
