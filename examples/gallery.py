"""Where the examples put their pictures."""

from pathlib import Path

OUTPUT = Path("output")


def save(figure, name):
    OUTPUT.mkdir(exist_ok=True)
    figure.savefig(OUTPUT / f"{name}.png", dpi=110, bbox_inches="tight")
    print(f"wrote {OUTPUT / name}.png")
