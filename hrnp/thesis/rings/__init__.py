"""The method of the thesis: cluster the sites, find rings layer by layer, then improve them."""

from hrnp.thesis.rings.method import ThesisOutcome, thesis_method

__all__ = ["ThesisOutcome", "thesis_method"]
