from pathlib import Path

from rainlab.generation.destination import Destination
from rainlab.testing.writer import in_blocks


def export(weather, format, out="out", overwrite=False, **options):
    """Write it as `rainlab generate` does, in blocks that end in the middle of years."""
    Destination(Path(out), {"name": format} | options, overwrite).write(*in_blocks(weather, 500))
    return Path(out)
