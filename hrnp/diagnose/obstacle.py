"""How a reason for no design travels."""


class Obstacle(Exception):
    """Proof that there is no design. Its message is the reason, in a planner's terms."""
