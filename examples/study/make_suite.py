from pathlib import Path


def write_grids(folder):
    """Square grids as PACE graphs. Vertices count from 1."""
    folder.mkdir(exist_ok=True)
    for side in (5, 6, 7, 8):
        nodes = side * side
        edges = [(v, v + 1) for v in range(1, nodes) if v % side]
        edges += [(v, v + side) for v in range(1, nodes - side + 1)]
        lines = [f"p ds {nodes} {len(edges)}", *(f"{a} {b}" for a, b in edges)]
        (folder / f"grid{side}.gr").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write_grids(Path(__file__).with_name("suite"))
