"""How a reason for no design travels."""

from hrnp.model.rules import LIMIT_TOLERANCE

# An amount proves nothing until it is this far past its limit: the checker adds in another order.
MARGIN = 1 + 2 * LIMIT_TOLERANCE


class Obstacle(Exception):
    """Proof that there is no design. Its message is the reason, in a planner's terms."""
