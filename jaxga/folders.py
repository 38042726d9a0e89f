"""Where jaxga keeps what it can make or fetch again."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """It need not exist yet."""
    return Path(os.environ.get("JAXGA_CACHE") or platformdirs.user_cache_dir("jaxga")) / name
