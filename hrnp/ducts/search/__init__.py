"""The search by routed cost. It takes its designs from the search on shortest routes, and tells that the detours."""

from hrnp.ducts.search.search import RoutedSearch

__all__ = ["RoutedSearch"]
