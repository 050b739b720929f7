"""Where the grammars, the bundled models and the user's cache folder are."""

import os
import sys
from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped_folder(name: str) -> Path:
    """grammar/ or modfiles/: inside the package in a wheel, beside it in a checkout."""
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("modfiles").glob("*.mod"))}


def cache_folder() -> Path | None:
    """The user's own cache folder, or None where it cannot be made."""
    try:
        folder = Path(os.environ.get("SOE_CACHE") or _platform_cache() / "smallopen")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder


def _platform_cache() -> Path:
    if chosen := os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen)
    usual = {"win32": "AppData/Local", "darwin": "Library/Caches"}.get(sys.platform, ".cache")
    return Path.home() / usual
