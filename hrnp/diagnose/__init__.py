"""Why a problem has no design, and what would give it one."""

from hrnp.diagnose.dear_links import dwarfing_note
from hrnp.diagnose.remedies import Explanation, explain, unserved
from hrnp.diagnose.structure import forced_backbone_links, structural_reason

__all__ = ["Explanation", "dwarfing_note", "explain", "forced_backbone_links", "structural_reason", "unserved"]
