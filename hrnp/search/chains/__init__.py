"""The compiled search for the chains. See docs/search.md."""

from hrnp.search.chains.search import Search

__all__ = ["Search"]
