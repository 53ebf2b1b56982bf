from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class MissingRow:
    """This is a row that an administrator could add to get past a refusal."""

    model_name: str
    initial: dict[str, object]
    app_label: str = "reference"


class Refusal(Exception):  # noqa: N818 (the desk's own word)
    """A rule forbids the action. The message names the cause and the way out."""

    def __init__(
        self,
        code: str,
        message: str,
        /,
        *,
        missing: MissingRow | None = None,
        shortfall: tuple[str, Decimal] | None = None,
        **values: object,
    ) -> None:
        self.code = code
        self.message = message % values if values else message
        self.missing = missing
        self.shortfall = shortfall
        """A shortfall is an asset, and the deposit of it that would get past the refusal."""
        super().__init__(self.message)
