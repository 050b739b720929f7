"""What readers see in place of a model's own names."""

from collections.abc import Iterable, Mapping


class Labels(dict[str, str]):
    """Long names by name. `units` has the unit of each name that has one.

    They are `preferred` to the names in typeset tables if the file has a report block.
    """

    def __init__(
        self,
        long_names: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        preferred: bool = False,
    ) -> None:
        super().__init__(long_names or {})
        self.units, self.preferred = dict(units or {}), preferred

    @classmethod
    def of(cls, long_names: Mapping[str, str]) -> "Labels":
        return long_names if isinstance(long_names, cls) else cls(long_names)

    def copy(self) -> "Labels":
        return self.with_units(self.units)

    def with_units(self, units: Mapping[str, str]) -> "Labels":
        return Labels(self, units, self.preferred)

    def title(self, name: str, among: Iterable[str] | None = None) -> str:
        """The long name, with the name itself only if another `among` these has it too."""
        long_name = self.get(name) or name
        others = self if among is None else among
        is_shared = any(other != name and self.get(other) == long_name for other in others)
        return f"{long_name} ({name})" if is_shared and long_name != name else long_name
