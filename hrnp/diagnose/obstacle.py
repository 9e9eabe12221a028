"""The exception by which a quick test reports that there is no design."""


class Obstacle(Exception):
    """Proof that there is no design. Its message is the reason, in a planner's terms."""
