import hhsg


def corridor(rng, nodes: int = 60, length: float = 600, width: float = 40, radius: float = 40):
    """Sensors at random along a road or a tunnel."""
    return hhsg.Network(rng.uniform((0, 0), (length, width), (nodes, 2)), radius)
