"""Where the grammars, the bundled models and the user's cache folder are."""

import os
import stat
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


def is_private(path: Path) -> bool:
    """Whether nobody but this user can change what is in the file or folder."""
    try:
        path = path.resolve()
        if sys.platform == "win32":
            # Modes say nothing here, but a user's profile is closed to others.
            return path.is_relative_to(Path.home().resolve())
        own, *above = (each.stat() for each in (path, *path.parents))
    except (OSError, RuntimeError):
        return False
    # Whoever can rename a folder above can put another in its place.
    is_open = (each.st_mode & stat.S_IWOTH and not each.st_mode & stat.S_ISVTX for each in above)
    return own.st_uid == os.getuid() and not own.st_mode & 0o022 and not any(is_open)


def _platform_cache() -> Path:
    if chosen := os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen)
    usual = {"win32": "AppData/Local", "darwin": "Library/Caches"}.get(sys.platform, ".cache")
    return Path.home() / usual
