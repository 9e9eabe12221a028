"""The compiled search for the chains. See docs/search.md."""

from hrnp.search.search import Search

__all__ = ["Search"]
