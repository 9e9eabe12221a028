"""Refuses input that is too large. All limits lie far above real use."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice

from hrnp.model.errors import InputError

MOST_BYTES = 200_000_000  # after unpacking
MOST_SITES = 500_000
MOST_MATRIX_SITES = 3_000
MOST_NESTING = 100
LARGEST_NUMBER = 1e100  # its square, and any sum of such, is still finite


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"the file is larger than {MOST_BYTES // 10**6} MB, which is the limit after unpacking")


def check_matrix_size(count: int, line: int) -> None:
    if count > MOST_MATRIX_SITES:
        raise InputError(f"a matrix may have up to {MOST_MATRIX_SITES:,} sites, not {count:,}", line=line)


def check_site_count(count: int) -> None:
    if count > MOST_SITES:
        raise InputError(f"there are more than {MOST_SITES:,} sites, which is the limit")


def check_site_marks(mark: str, text: str) -> None:
    """Refuse too many sites before parsing any, by counting the pattern that opens one."""
    check_sites(re.finditer(mark, text))


def check_sites(sites: Iterable[object]) -> None:
    """Count sites as they come, keeping none, and no further than the limit."""
    check_site_count(sum(1 for _ in islice(sites, MOST_SITES + 1)))


def too_deep(line: int | None = None) -> InputError:
    return InputError(f"nested more than {MOST_NESTING} deep, which is the limit", line=line)
