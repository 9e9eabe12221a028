"""Why a problem has no design, and what would give it one."""

from hrnp.diagnose.remedies import Explanation, explain
from hrnp.diagnose.structure import structural_reason

__all__ = ["Explanation", "explain", "structural_reason"]
